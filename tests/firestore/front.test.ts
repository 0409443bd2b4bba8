import { Firestore, Timestamp } from '@google-cloud/firestore';
import { deleteApp, initializeApp } from 'firebase/app';
import * as lite from 'firebase/firestore/lite';
import { startFirestore, type LocalFirestore } from '../../dev/firestore/index.js';

const projectId = 'demo-drivegate';
const closers: (() => unknown)[] = [];
let server: LocalFirestore;
let db: lite.Firestore;

function restClient(token: string | { sub: string }, database = '(default)') {
  const app = initializeApp({ projectId }, `client-${closers.length}`);
  closers.push(() => deleteApp(app));
  const client = lite.getFirestore(app, database);
  const port = Number(server.host.split(':')[1]);
  lite.connectFirestoreEmulator(client, '127.0.0.1', port, { mockUserToken: token });
  return client;
}

function grpcClient(databaseId = '(default)') {
  const client = new Firestore({ projectId, databaseId, host: server.host, ssl: false });
  closers.push(() => client.terminate());
  return client;
}

const read = async (path: string, from = db) => (await lite.getDoc(lite.doc(from, path))).data();

beforeAll(async () => {
  lite.setLogLevel('silent');
  server = await startFirestore();
  closers.push(server.close);
  db = restClient('owner');
});
afterAll(async () => {
  for (const close of closers.reverse()) await close();
});

test('REST and gRPC share one loopback port and the same data', async () => {
  expect(server.host).toMatch(/^127\.0\.0\.1:[1-9]\d*$/);
  const admin = grpcClient();
  const plain = { no: null, yes: false, n: -3, x: 0.5, s: 'é', list: [1, { a: '' }], map: {} };
  const at = 1_800_000_000_123;

  await lite.setDoc(lite.doc(db, 'things/rest'), { ...plain, at: lite.Timestamp.fromMillis(at) });
  await admin.doc('things/grpc').create({ ...plain, at: Timestamp.fromMillis(at) });

  const viaGrpc = (await admin.doc('things/rest').get()).data();
  expect(viaGrpc).toEqual({ ...plain, at: Timestamp.fromMillis(at) });
  expect(await read('things/grpc')).toEqual({ ...plain, at: lite.Timestamp.fromMillis(at) });
  await admin.doc('things/rest').delete();
  expect(await read('things/rest')).toBeUndefined();
});

test('a named database is apart from the default one', async () => {
  const named = restClient('owner', 'drivegate');
  await lite.setDoc(lite.doc(named, 'things/named'), { n: 1 });
  expect(await read('things/named')).toBeUndefined();
  expect((await grpcClient('drivegate').doc('things/named').get()).data()).toEqual({ n: 1 });
});

test('a set replaces, and an update keeps, deletes and increments', async () => {
  const thing = lite.doc(db, 'things/changed');
  await lite.setDoc(thing, { old: 1 });
  await lite.setDoc(thing, { kept: 1, gone: 1, n: 1 });
  await lite.updateDoc(thing, { gone: lite.deleteField(), n: lite.increment(2) });
  expect(await read(thing.path)).toEqual({ kept: 1, n: 3 });
});

test('a batch with a failed precondition leaves nothing behind', async () => {
  const batch = lite.writeBatch(db);
  batch.set(lite.doc(db, 'things/first'), { n: 1 }).update(lite.doc(db, 'things/none'), { n: 1 });
  await expect(batch.commit()).rejects.toMatchObject({ code: 'not-found' });
  expect(await read('things/first')).toBeUndefined();
});

test('a transaction starts again when the Admin SDK changes what it read', async () => {
  const counter = lite.doc(db, 'things/counter');
  await lite.setDoc(counter, { n: 0 });
  const seen: number[] = [];
  await lite.runTransaction(db, async (transaction) => {
    const n = (await transaction.get(counter)).get('n');
    if (seen.push(n) === 1) await grpcClient().doc(counter.path).update({ n: 10 });
    transaction.update(counter, { n: n + 1 });
  });
  expect(seen).toEqual([0, 10]);
  expect(await read(counter.path)).toEqual({ n: 11 });
});

test('queries filter, order and limit, and follow later writes', async () => {
  const rows = { a: { k: 'x', n: 3 }, b: { k: 'y', n: 1 }, c: { k: 'x', n: null }, d: { n: 2.5 } };
  for (const [id, row] of Object.entries(rows)) await lite.setDoc(lite.doc(db, 'rows', id), row);
  const ids = async (...parts: lite.QueryConstraint[]) =>
    (await lite.getDocs(lite.query(lite.collection(db, 'rows'), ...parts))).docs.map((d) => d.id);

  expect(await ids(lite.where('k', '==', 'x'))).toEqual(['a', 'c']);
  expect(await ids(lite.where('k', '==', 'x'), lite.where('n', '==', null))).toEqual(['c']);
  expect(await ids(lite.where('n', '<=', 3), lite.limit(2))).toEqual(['b', 'd']);
  await lite.updateDoc(lite.doc(db, 'rows/a'), { k: 'y' });
  expect(await ids(lite.where('k', '==', 'y'))).toEqual(['a', 'b']);
  await expect(ids(lite.where('k', '==', 'x'), lite.orderBy('n'))).rejects.toThrow(/index/);
  await expect(ids(lite.where('k', '!=', 'x'))).rejects.toMatchObject({ code: 'unimplemented' });
});

test("a user's token is refused, unless the rules are open", async () => {
  await lite.setDoc(lite.doc(db, 'things/secret'), { n: 1 });
  const user = restClient({ sub: 'ada' });
  const denied = { code: 'permission-denied' };
  await expect(read('things/secret', user)).rejects.toMatchObject(denied);
  await expect(lite.deleteDoc(lite.doc(user, 'things/secret'))).rejects.toMatchObject(denied);

  server.openRules = true;
  expect(await read('things/secret', user)).toEqual({ n: 1 });
  server.openRules = false;
});

test('the same seed fails the same calls', async () => {
  const run = async (seed: number) => {
    server.calls.length = 0;
    server.faults.random({ seed, rate: 0.5, kinds: ['error'] });
    for (let i = 0; i < 16; i++) await read('things/any').catch(() => undefined);
    server.faults.clear();
    return server.calls.map(({ fault }) => fault);
  };
  const first = await run(1);
  expect(new Set(first)).toEqual(new Set(['error', undefined]));
  expect(await run(1)).toEqual(first);
  expect(await run(2)).not.toEqual(first);
});
