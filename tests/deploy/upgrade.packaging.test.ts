import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { demo } from '../../dev/demo.js';
import { packageRoot } from '../../dev/package-root.js';
import { cli, must } from '../stack/command.js';
import { clientFor, problem, type Call } from '../support/client.js';
import { startDeployed, type Deployed } from '../support/deployed.js';
import { sha256 } from '../support/sha256.js';
import { checkOutRelease } from './release.js';

const CHUNK = 256 * 1024;
const folder = fs.mkdtempSync(join(tmpdir(), 'upgrade-'));
const released = join(folder, 'released');

beforeAll(async () => {
  await checkOutRelease(released);
  // Today's tools build it, and it runs on the dependencies that it was released with.
  fs.symlinkSync(join(packageRoot, 'node_modules'), join(released, 'node_modules'), 'junction');
  await must(process.execPath, ['scripts/build.mts'], { cwd: released });
  const install = ['ci', '--omit=dev', '--no-audit', '--no-fund', '--prefer-offline'];
  await must('npm', install, { cwd: join(released, 'functions') });
});

afterAll(() => fs.rmSync(folder, { recursive: true, force: true }));

describe.each([
  ["each user's Drive, staying on the default database", 'user', undefined],
  ["the owner's Drive and a quota, moved to the drivegate database", 'owner', 'drivegate'],
])('%s', (_title, drive, database) => {
  const source = join(folder, `serving-${drive}`);
  const env: Record<string, string | undefined> = {
    DRIVEGATE_DRIVE: drive,
    DRIVEGATE_DAILY_QUOTA_BYTES: String(10 * CHUNK),
  };
  const bytes = randomBytes(2 * CHUNK);
  let deployed: Deployed;
  let client: ReturnType<typeof clientFor>;
  let as: { token: string };
  let stored: Awaited<ReturnType<typeof storeEverything>>;

  const api = (line: string, call: Call = {}) =>
    client.call(line.replace(' ', ' /api/v1'), { as, ...call });
  const upload = (filename: string, more: object = {}) =>
    client.upload({ as, filename, bytes: filename, key: filename, ...more });
  const start = (name: string) =>
    api('POST /uploads', {
      json: { name, size: bytes.length, sha256: sha256(bytes), idempotencyKey: name },
    });
  const send = (uploadUrl: string, from: number, to: number) =>
    client.call(`PUT ${uploadUrl}`, {
      body: bytes.subarray(from, to),
      headers: { 'content-range': `bytes ${from}-${to - 1}/${bytes.length}` },
    });
  const inDrive = (name: string) =>
    deployed.google.drive.files(demo.user).filter((file) => file.name === name && !file.trashed);

  async function storeEverything() {
    const ok = async (replying: Promise<{ status: number; text: string; body: any }>) => {
      const { status, text, body } = await replying;
      if (status >= 400) throw new Error(`The release answered ${status}: ${text}`);
      return body;
    };
    const link = (id: string, json = {}) => ok(api(`POST /files/${id}/links`, { json }));
    // The release leaves it out for Android's codes, which Google may or may not accept.
    deployed.google.client.needsRedirectUri = false;
    const serverAuthCode = deployed.google.oauth.serverAuthCode(demo.user);
    await ok(api('POST /drive', { json: { serverAuthCode } }));

    const open = await ok(upload('public.txt'));
    const closed = await ok(upload('private.txt', { fields: { public: 'false' } }));
    const revokedLink = await link(closed.id);
    await ok(api(`DELETE /files/${closed.id}/links`));
    const replaced = await ok(upload('replaced.txt', { fields: { public: 'false' } }));
    await ok(api(`DELETE /files/${(await ok(upload('deleted.txt'))).id}`));

    const uploads: Record<string, any> = {};
    for (const name of ['half.bin', 'sent.bin', 'done.bin', 'unwanted.bin']) {
      uploads[name] = await ok(start(name));
    }
    await ok(send(uploads['half.bin'].uploadUrl, 0, CHUNK));
    await ok(send(uploads['sent.bin'].uploadUrl, 0, bytes.length));
    await ok(send(uploads['done.bin'].uploadUrl, 0, bytes.length));
    const done = await ok(api(`POST /uploads/${uploads['done.bin'].id}/complete`));

    const signedIn = await client.call('POST /api/login', {
      form: { email: demo.user, password: demo.password },
      headers: { origin: deployed.url },
    });
    return {
      files: { open, closed, replaced, done },
      links: {
        lasting: await link(closed.id),
        expiring: await link(closed.id, { expiresIn: 3600 }),
        revoked: revokedLink,
        replaced: await link(replaced.id),
      },
      uploads,
      apiKey: await ok(api('POST /api-keys', { json: { name: 'ci' } })),
      cookie: signedIn.headers['set-cookie'].split(';')[0],
    };
  }

  const migrate = (...flags: string[]) =>
    must(process.execPath, [cli, 'migrate', '--project', demo.projectId, ...flags], {
      env: { FIRESTORE_EMULATOR_HOST: deployed.firestoreHost },
    });

  beforeAll(async () => {
    fs.symlinkSync(join(released, 'functions'), source, 'junction');
    deployed = await startDeployed({ source, env });
    client = clientFor(deployed.url);
    const { identity } = deployed.google;
    const { uid } = identity.addUser({
      email: demo.user,
      password: demo.password,
      claims: { roles: ['admin'] },
    });
    as = { token: await identity.idToken(uid) };
    stored = await storeEverything();
    expect(stored.files.open).not.toHaveProperty('folder');

    if (database) await migrate();
    env.DRIVEGATE_DATABASE = database;
    fs.unlinkSync(source);
    fs.symlinkSync(join(packageRoot, 'functions'), source, 'junction');
    for (const name of ['api', 'upload']) {
      for (const instance of await deployed.instances(name)) await instance.kill();
    }
    if (database) await migrate('--finish');
    // It must take nothing that the release stored for rubbish.
    await deployed.housekeep();
  });
  afterAll(() => deployed?.close());

  test('the grant opens, and the files are listed as they were', async () => {
    expect((await api('GET /drive')).body).toMatchObject({ connected: true, email: demo.user });
    const { files } = (await api('GET /files?folder=')).body;
    expect(files).toHaveLength(4);
    expect(files).toEqual(
      expect.arrayContaining(
        Object.values(stored.files).map((file) =>
          expect.objectContaining({ ...file, folder: '', metadata: {} }),
        ),
      ),
    );
  });

  test('links work, and a revoked one stays revoked', async () => {
    const { lasting, expiring, revoked } = stored.links;
    for (const { url } of [lasting, expiring]) {
      expect((await client.call(`GET ${url}`)).text).toBe('private.txt');
    }
    expect((await client.call(`GET ${revoked.url}`)).status).toBe(404);
    await api(`DELETE /files/${stored.files.closed.id}/links`);
    expect((await client.call(`GET ${lasting.url}`)).status).toBe(404);
  });

  test('the API key and the session cookie sign in', async () => {
    for (const headers of [{ 'x-api-key': stored.apiKey.key }, { cookie: stored.cookie }]) {
      expect((await client.call('GET /api/v1/me', { headers })).body.email).toBe(demo.user);
    }
    expect((await api('GET /api-keys')).body.apiKeys).toMatchObject([{ id: stored.apiKey.id }]);
  });

  test('a repeat under a released key gets the same file, and makes no other', async () => {
    expect((await upload('public.txt')).body).toMatchObject(stored.files.open);
    expect(inDrive('public.txt')).toHaveLength(1);
    expect((await upload('public.txt', { bytes: 'other' })).body.code).toBe('idempotency_conflict');
    expect(await upload('deleted.txt')).toMatchObject(problem(404, 'not_found'));
    const { id } = stored.uploads['done.bin'];
    expect((await api(`POST /uploads/${id}/complete`)).body).toMatchObject(stored.files.done);
  });

  test('an upload that was half sent goes on at the same URL', async () => {
    const { id, uploadUrl } = stored.uploads['half.bin'];
    expect((await start('half.bin')).body).toMatchObject({ id, uploadUrl });
    expect((await api(`POST /uploads/${id}/complete`)).body).toMatchObject({
      code: 'upload_incomplete',
      received: CHUNK,
    });
    await send(uploadUrl, CHUNK, bytes.length);
    expect((await api(`POST /uploads/${id}/complete`)).body.sha256).toBe(sha256(bytes));
  });

  test('an upload that was fully sent completes, and is shared', async () => {
    const { body } = await api(`POST /uploads/${stored.uploads['sent.bin'].id}/complete`);
    expect(body).toMatchObject({ name: 'sent.bin', public: true, folder: '' });
    expect(sha256((await client.call(`GET ${body.webContentLink}`)).bytes)).toBe(sha256(bytes));
  });

  test('an open upload is cancelled, and what it held of a quota is given back', async () => {
    const large = () => upload('large.bin', { bytes: Buffer.alloc(3 * CHUNK), key: undefined });
    // Four uploads of two chunks each count against the owner's ten.
    expect((await large()).status).toBe(drive === 'owner' ? 429 : 201);
    const { id, uploadUrl } = stored.uploads['unwanted.bin'];
    expect((await api(`DELETE /uploads/${id}`)).status).toBe(204);
    expect((await send(uploadUrl, 0, bytes.length)).status).toBe(499);
    expect((await large()).status).toBe(201);
  });

  test('a released file is overwritten in place, and stays private with its links', async () => {
    const { body } = await upload('replaced.txt', {
      bytes: 'new',
      key: 'again',
      fields: { overwrite: 'true' },
    });
    expect(body).toMatchObject({ id: stored.files.replaced.id, size: 3, public: false });
    expect((await client.call(`GET ${stored.links.replaced.url}`)).text).toBe('new');
  });

  test("new files join the released ones in the app's one folder", async () => {
    expect((await upload('new.txt')).status).toBe(201);
    expect(inDrive('Drivegate')).toHaveLength(1);
  });
});
