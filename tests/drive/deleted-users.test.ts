import { initializeApp } from 'firebase-admin/app';
import { getAuth } from 'firebase-admin/auth';
import { demo } from '../../dev/demo.js';
import { createApiKeys } from '../../functions/src/accounts/api-keys.js';
import { userOwner } from '../../functions/src/auth/caller.js';
import { createDirectory } from '../../functions/src/auth/directory.js';
import { forgetDeletedUsers } from '../../functions/src/connections/deleted-users.js';
import { createGrants } from '../../functions/src/connections/grants.js';
import { createStore } from '../../functions/src/firestore/store.js';
import { outage } from '../support/files.js';
import { useWorld } from '../support/world.js';

const world = useWorld();
let parts: any;
let forgotten: string[];
let failing: string | undefined;

beforeAll(() => {
  const settings: any = { projectId: demo.projectId, database: '(default)' };
  const app = initializeApp({ projectId: demo.projectId }, 'sweep');
  const store = createStore(settings, () => app);
  const directory = createDirectory(() => getAuth(app));
  parts = {
    store,
    directory,
    grants: createGrants(store, settings, directory),
    apiKeys: createApiKeys(store, directory),
    async forgetUser({ uid, tenant }: any) {
      if (uid === failing) throw new Error('Google is down.');
      forgotten.push(uid);
      await world.app.gate.functions.onUserDeleted.run({ data: { uid }, tenantId: tenant } as any);
    },
  };
});
beforeEach(async () => {
  forgotten = [];
  await cursors().delete('deleted-users');
});

const cursors = () => parts.store.collection('drivegateCursors', 1);
const sweep = (ms = 60_000) => forgetDeletedUsers(parts, Date.now() + ms);
async function nextDay() {
  const cursor = await cursors().get('deleted-users');
  expect((cursor.notBefore - Date.now()) / 3_600_000).toBeCloseTo(24, 0);
  await cursors().set(cursor.id, { ...cursor, notBefore: 0 });
}
const connected = () => world.connected(world.app, { emailVerified: true });
const grantDocuments = () => parts.store.collection('drivegateGrants', 1);

test('ends the grants and keys of deleted users alone, though one of them fails', async () => {
  const [living, stuck, gone, keyHolder] = [
    await connected(),
    await connected(),
    await connected(),
    await world.person(),
  ];
  await world.app.call('POST /api/v1/api-keys', { as: keyHolder, json: { name: 'ci' } });
  for (const { uid } of [stuck, gone, keyHolder]) world.google.identity.deleteUser(uid);
  failing = stuck.uid;
  await sweep();
  expect(forgotten).toEqual([gone.uid, keyHolder.uid]);
  expect([living, gone].map(({ email }) => world.google.oauth.hasGrant(email))).toEqual([
    true,
    false,
  ]);

  failing = undefined;
  await sweep();
  expect(forgotten).toHaveLength(2);
  await nextDay();
  await sweep();
  expect(forgotten.slice(2)).toEqual([stuck.uid]);
});

test('a grant that names no user is kept, and learns its user while they live', async () => {
  const person = await connected();
  const holder = userOwner({ uid: person.uid, tenant: null });
  const released = { ...(await grantDocuments().get(holder)), user: undefined };
  await grantDocuments().set(holder, released);
  await grantDocuments().set('caller-of-another-issuer', released);
  await sweep();
  expect(forgotten).toEqual([]);
  expect((await world.app.upload({ as: person })).status).toBe(201);

  world.google.identity.deleteUser(person.uid);
  await nextDay();
  await sweep();
  expect(forgotten).toEqual([person.uid]);
  expect(await grantDocuments().get('caller-of-another-issuer')).toBeDefined();
});

test('a user who has signed up again keeps the Drive that their deleted account had too', async () => {
  const gone = await connected();
  world.google.identity.deleteUser(gone.uid);
  const back = await world.connected(world.app, { email: gone.email });
  await sweep();
  expect(forgotten).toEqual([gone.uid]);
  expect((await world.app.upload({ as: back })).status).toBe(201);
});

test('an outage of Authentication is not taken for a deletion', async () => {
  await connected();
  world.google.faults.add({
    on: 'identity.lookup',
    fault: { ...outage, status: 500 },
    times: Infinity,
  });
  await expect(sweep()).rejects.toMatchObject({ code: 'unavailable' });
  expect(forgotten).toEqual([]);
});

test('a tenant that cannot be asked keeps its grants, and holds up nobody else', async () => {
  await grantDocuments().set('a-tenants', { user: { uid: 'theirs', tenant: 'closed' } });
  const gone = await connected();
  world.google.identity.deleteUser(gone.uid);
  world.google.faults.add({
    on: 'identity.lookup',
    only: ({ path }) => path.includes('/tenants/closed/'),
    fault: { kind: 'error', status: 403 },
    times: Infinity,
  });
  await sweep().finally(() => grantDocuments().delete('a-tenants'));
  expect(forgotten).toEqual([gone.uid]);
});

test('a run that is out of time leaves the rest, on any page, to the next', async () => {
  const { write } = grantDocuments();
  const living = { uid: (await world.person()).uid, tenant: null };
  const users = [...Array(150).fill(living), { uid: 'last', tenant: null }];
  await parts.store.commit(users.map((user, n) => write.set(`z${1000 + n}`, { user })));
  await sweep(0);
  expect(forgotten).toEqual([]);
  await sweep();
  expect(forgotten).toEqual(['last']);
});
