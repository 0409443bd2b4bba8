// Preloaded into the Firebase CLI. The IPC channel closes however our process ends, even by
// SIGKILL, and then nobody else is left to clean up.
import childProcess from 'node:child_process';
import { rmSync } from 'node:fs';
import { killTree } from './kill-tree.js';

// The emulator must outlive a closed pipe for long enough to get here.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

// The CLI says only "An unexpected error has occurred", and its log goes with the staging folder.
process.on('uncaughtExceptionMonitor', (error) => console.error(error));

// The CLI detaches its Java emulators, which would take them out of the group that we end.
childProcess.spawn = new Proxy(childProcess.spawn, {
  apply(spawn, self, args: unknown[]): unknown {
    const options = args[2] as childProcess.SpawnOptions | undefined;
    if (options?.detached) args[2] = { ...options, detached: false };
    return Reflect.apply(spawn, self, args);
  },
});

process.once('disconnect', () => {
  try {
    const folder = process.env.STACK_STAGING_FOLDER;
    if (folder) rmSync(folder, { recursive: true, force: true });
  } finally {
    killTree(process.pid);
  }
});
// Listening for the end of the channel must not keep a failed CLI alive.
process.channel?.unref();
