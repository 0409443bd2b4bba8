import { execFile } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { appendFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { startDeployed, type Deployed } from '../support/deployed.js';
import { MiB } from './support.js';

const run = promisify(execFile);
const folder = mkdtempSync(join(tmpdir(), 'drivegate-client-'));
let deployed: Deployed;

beforeAll(async () => void (deployed = await startDeployed()));
afterAll(async () => {
  await deployed?.close();
  rmSync(folder, { recursive: true });
});

describe('64 MiB goes up and comes down through the built client', () => {
  const path = join(folder, 'large.bin');
  const nodes = { 20: join(folder, 'node_modules/node/bin/node'), 24: process.execPath };
  let sha256: string;
  let token: string;

  beforeAll(async () => {
    const hash = createHash('sha256');
    for (let written = 0; written < 64; written += 16) {
      const bytes = randomBytes(16 * MiB);
      hash.update(bytes);
      appendFileSync(path, bytes);
    }
    sha256 = hash.digest('hex');
    ({ token } = await deployed.addConnectedUser());
    const manifest = { dependencies: { node: '20' }, allowScripts: { node: true } };
    appendFileSync(join(folder, 'package.json'), JSON.stringify(manifest));
    await run('npm', ['install', '--no-audit', '--no-fund'], { cwd: folder });
  });

  test.each([
    ['Blob', 20],
    ['sized stream', 20],
    ['stream', 24],
  ])('from a %s, in Node %d', async (kind, version) => {
    const script = join(__dirname, 'transfer.mjs');
    const { stdout } = await run(nodes[version], [script, deployed.url, token, path, kind]);
    const { file, downloaded } = JSON.parse(stdout);
    deployed.google.drive.remove(file.id);
    expect([file.size, file.sha256, downloaded]).toEqual([64 * MiB, sha256, sha256]);
  });
});
