import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { packageRoot } from '../../dev/package-root.js';

const made: string[] = [];

afterAll(() => {
  for (const root of made) fs.rmSync(root, { recursive: true, force: true });
});

/** A Firebase project that uses the last build as a library, with nothing to install. */
export function makeProject(files: Record<string, string>) {
  const root = fs.mkdtempSync(join(tmpdir(), 'project-'));
  made.push(root);
  const all = {
    'firebase.json': '{"functions": {"source": "functions"}}',
    'functions/package.json': '{}',
    ...files,
  };
  for (const [path, text] of Object.entries(all)) {
    fs.mkdirSync(dirname(join(root, path)), { recursive: true });
    fs.writeFileSync(join(root, path), text);
  }
  const source = join(root, 'functions');
  fs.mkdirSync(join(source, 'node_modules'));
  fs.symlinkSync(packageRoot, join(source, 'node_modules/drivegate'), 'junction');
  fs.symlinkSync(join(packageRoot, 'node_modules'), join(root, 'node_modules'), 'junction');
  return { root, source };
}
