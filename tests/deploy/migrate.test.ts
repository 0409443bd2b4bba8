import { demo } from '../../dev/demo.js';
import { openDatabase } from '../../functions/src/firestore/database.js';
import { drivegate } from '../stack/command.js';
import type { App } from '../support/app.js';
import { useWorld, type Person } from '../support/world.js';

const world = useWorld();
let moved: App;
let to: string;
let runs = 0;

const open = (database: string) =>
  openDatabase({
    origin: `http://${process.env.FIRESTORE_EMULATOR_HOST}`,
    projectId: demo.projectId,
    database,
    accessToken: async () => 'owner',
  });
const count = async (database: string, collectionId: string) =>
  (await open(database).runQuery({ from: [{ collectionId }] })).length;

async function migrate(...flags: string[]) {
  const result = await drivegate(['migrate', '--project', demo.projectId, '--to', to, ...flags]);
  expect(result).toEqual({ code: 0, output: expect.stringContaining(`up to date in ${to}`) });
}

const makeKey = async (app: App, as: Person) =>
  (await app.call('POST /api/v1/api-keys', { as, json: { name: 'ci' } })).body;
const revoke = (app: App, as: Person, { id }: { id: string }) =>
  app.call(`DELETE /api/v1/api-keys/${id}`, { as });

/** Asks a new instance, which has cached nothing. */
async function working(keys: { key: string }[]) {
  const app = await world.start({ env: { DRIVEGATE_DATABASE: to } });
  const ask = ({ key }: { key: string }) =>
    app.call('GET /api/v1/me', { headers: { 'x-api-key': key } });
  return (await Promise.all(keys.map(ask))).map(({ status }) => status === 200);
}

beforeEach(async () => {
  to = `drivegate-${++runs}`;
  moved = await world.start({ env: { DRIVEGATE_DATABASE: to } });
});

test('a deployment moves while in use, and loses no change made on either side', async () => {
  const as = await world.connected();
  const { body: file } = await world.app.upload({ as, key: 'k' });
  const [kept, revokedBefore, revokedAfter] = await Promise.all(
    [1, 2, 3].map(() => makeKey(world.app, as)),
  );
  expect((await moved.call('GET /api/v1/drive', { as })).body.connected).toBe(false);

  await migrate();
  await revoke(world.app, as, revokedBefore);
  const madeBefore = await makeKey(world.app, as);
  // Here the deploy takes effect.
  await revoke(moved, as, revokedAfter);
  const madeAfter = await makeKey(moved, as);
  await migrate('--finish');

  const keys = [kept, madeBefore, madeAfter, revokedBefore, revokedAfter];
  expect(await working(keys)).toEqual([true, true, true, false, false]);
  expect((await moved.upload({ as, key: 'k' })).body).toEqual(file);
  for (const collection of ['drivegateApiKeys', 'drivegateGrants', 'drivegateUploads']) {
    expect(await count('(default)', collection)).toBe(0);
  }
  expect(await count(to, 'drivegateMigrationV1')).toBe(0);
});

test("an interrupted --finish is finished by the next, and the app's own documents stay", async () => {
  const old = open('(default)');
  const document = (path: string) => ({
    update: { name: `${old.root}/${path}`, fields: { v: { integerValue: '1' } } },
  });
  const many = Array.from({ length: 450 }, (_, index) => document(`drivegateSpent/${index}`));
  await old.commit([...many, document('notes/1')]);
  const key = await makeKey(world.app, await world.person());
  await migrate();

  // By now the keys' originals are erased, which must not pass for their revocation.
  const { faults } = world.firestoreServer;
  faults.add({
    kind: 'error',
    status: 'PERMISSION_DENIED',
    collection: 'drivegateSpent',
    method: 'commit',
  });
  const args = ['migrate', '--project', demo.projectId, '--to', to, '--finish'];
  expect(await drivegate(args)).toEqual({
    code: 1,
    output: expect.stringContaining('datastore.user'),
  });
  expect(await count('(default)', 'drivegateApiKeys')).toBe(0);
  await migrate('--finish');

  expect(await working([key])).toEqual([true]);
  expect(await count(to, 'drivegateSpent')).toBe(450);
  expect(await count('(default)', 'drivegateSpent')).toBe(0);
  expect([await count('(default)', 'notes'), await count(to, 'notes')]).toEqual([1, 0]);
});

test.each([
  [[], 'Name the project'],
  [['--project', 'demo-x', '--to', '(default)'], 'the same database'],
])('migrate %j is refused', async (args, message) => {
  expect(await drivegate(['migrate', ...args])).toEqual({
    code: 1,
    output: expect.stringContaining(message),
  });
});
