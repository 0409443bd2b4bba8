import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { watch } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

const root = join(import.meta.dirname, '..');
const SETTLE_MS = 100;

async function build(): Promise<boolean> {
  const child = spawn(process.execPath, [join(root, 'scripts/build.mts')], { stdio: 'inherit' });
  await once(child, 'exit');
  return child.exitCode === 0;
}

function rebuildOnChange(folders: string[]): void {
  let building = Promise.resolve();
  let timer: NodeJS.Timeout | undefined;
  const rebuild = (): void => {
    building = building.then(async () => {
      if (!(await build())) console.error('The build failed. The last good one is still served.');
    });
  };
  for (const folder of folders) {
    watch(join(root, folder), { recursive: true }, () => {
      clearTimeout(timer);
      timer = setTimeout(rebuild, SETTLE_MS);
    });
  }
}

if (!(await build())) process.exit(1);
// The emulator notices the rebuilt files and reloads the functions.
rebuildOnChange(['functions/src', 'clients/typescript', 'web']);

// The command takes its words from here, and exists only now that it is built.
process.argv.splice(2, 0, 'start');
createRequire(import.meta.url)('../dist/dev/cli.js');
