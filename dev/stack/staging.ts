import { existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { Env, Project } from './project.js';

export interface Staging {
  project: Project;
  /** By emulator. The CLI starts only those that it is asked for. */
  ports: Record<string, number>;
  env: Env;
  secrets: Env;
  reload: boolean;
}

// JSON's escapes are the ones that the Firebase CLI undoes inside double quotes.
const dotenv = (env: Env): string =>
  Object.entries(env)
    .map(([name, value]) => `${name}=${JSON.stringify(value)}\n`)
    .join('');

function modulesOf({ source, entry }: Project): string {
  const found = createRequire(entry)
    .resolve.paths('firebase-functions')
    ?.find((folder) => existsSync(join(folder, 'firebase-functions')));
  if (!found) throw new Error(`firebase-functions is not installed. Run npm install in ${source}.`);
  return found;
}

/**
 * Writes a Firebase project that only forwards to the real one. The emulator reads settings and
 * secrets from beside the code, and demo values must never sit in a folder that gets deployed.
 */
export function stage(folder: string, { project, ports, env, secrets, reload }: Staging): void {
  if (!existsSync(project.entry)) {
    throw new Error(`${project.entry} does not exist. Build the functions first.`);
  }
  const emulators = Object.entries(ports).map(
    ([name, port]) => [name, { host: '127.0.0.1', port }] as const,
  );
  const files = {
    'firebase.json': JSON.stringify({
      functions: { source: 'functions' },
      firestore: { rules: project.rules },
      emulators: { ...Object.fromEntries(emulators), ui: { enabled: false } },
    }),
    'functions/package.json': JSON.stringify({
      engines: { node: String(parseInt(process.versions.node)) },
      dependencies: { 'firebase-admin': '*', 'firebase-functions': '*' },
    }),
    'functions/index.js': [
      `process.chdir(${JSON.stringify(project.source)});`,
      `module.exports = require(${JSON.stringify(project.entry)});`,
    ].join('\n'),
    'functions/.env': dotenv(env),
    'functions/.secret.local': dotenv(secrets),
  };
  for (const earlier of ['functions', 'node_modules']) {
    rmSync(join(folder, earlier), { recursive: true, force: true });
  }
  mkdirSync(join(folder, 'functions'));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);

  symlinkSync(modulesOf(project), join(folder, 'node_modules'), 'junction');
  // The emulator's watcher follows links, so this is all that reloading takes.
  if (reload) symlinkSync(project.source, join(folder, 'functions/watched'), 'junction');
}
