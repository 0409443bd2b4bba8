import { spawn } from 'node:child_process';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { packageRoot } from '../package-root.js';

export interface InstanceOptions {
  /** A folder whose package.json names the built entry. */
  source: string;
  /** The function to serve. `drive-api` is the export `api` of the group `drive`. */
  target: string;
  /** The whole environment: nothing is inherited. `GCE_METADATA_HOST` names the stand-in. */
  env: Record<string, string>;
  log?: (line: string) => void;
}

export interface Instance {
  url: string;
  pid: number;
  exited: Promise<void>;
  /** Ends it as a crash would, with no chance to finish anything. */
  kill(): Promise<void>;
}

/** Boots one function as Cloud Run does: its own process, under the Functions Framework. */
export function launchInstance({ source, target, env, log }: InstanceOptions): Promise<Instance> {
  const preload = join(packageRoot, 'dist/dev/deployed/preload.js');
  const framework = createRequire(join(source, 'package.json')).resolve(
    '@google-cloud/functions-framework',
  );
  const child = spawn(process.execPath, ['--require', preload, join(framework, '../main.js')], {
    cwd: source,
    env: {
      NODE_ENV: 'production',
      K_SERVICE: target,
      FUNCTION_TARGET: target.replaceAll('-', '.'),
      ...env,
    },
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
  });
  const exited = new Promise<void>((resolve) => child.once('exit', () => resolve()));
  const kill = (): Promise<void> => {
    child.kill('SIGKILL');
    return exited;
  };

  let startUp: string[] | undefined = [];
  for (const input of [child.stdout, child.stderr]) {
    if (!input) continue;
    createInterface({ input }).on('line', (line) => {
      startUp?.push(line);
      log?.(line);
    });
  }
  return new Promise((resolve, reject) => {
    child.once('error', reject);
    child.once('close', () =>
      reject(new Error(`${target} did not start:\n${startUp?.join('\n')}`)),
    );
    child.once('message', (port: number) => {
      startUp = undefined;
      resolve({ url: `http://127.0.0.1:${port}`, pid: child.pid ?? 0, exited, kill });
    });
  });
}
