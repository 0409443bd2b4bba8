import { randomBytes } from 'node:crypto';
import { deleteApp, initializeApp } from 'firebase/app';
import { getFunctions, httpsCallable } from 'firebase/functions';
import { demo } from '../../dev/demo.js';
import { sha256 } from '../support/sha256.js';
import { useWorld, type Person } from '../support/world.js';
import { base64Lines, callable, CALLABLES, failure, long, small } from './android.js';

const MiB = 1024 ** 2;
const page = 'https://app.example.com';
const world = useWorld({
  env: { DRIVEGATE_SEPARATE_CALLABLES: 'false', DRIVEGATE_CORS_ORIGINS: page },
});
let as: Person;

const call = (name: string, data: unknown = null) => callable(world.app, name, data, { as });

beforeEach(async () => {
  as = await world.connected();
});

test('the Firebase SDK uploads, cancels, lists and fails through api alone', async () => {
  const app = initializeApp({ projectId: demo.projectId });
  const sdk = async (name: string, data: object = {}, authToken = as.token): Promise<any> => {
    const call = httpsCallable(getFunctions(app, world.app.url), `api/call/${name}`);
    return (await call({ ...data, authToken })).data;
  };
  try {
    await expect(sdk('whoAmI', {}, '')).rejects.toMatchObject({
      code: 'functions/unauthenticated',
    });
    expect(await sdk('whoAmI')).toMatchObject({ id: as.uid });

    const file = await sdk('uploadFile', small);
    const { id } = await sdk('startUpload', { name: 'b.txt', size: 5 });
    expect(await sdk('cancelUpload', { id })).toBeNull();
    expect((await sdk('listFiles')).files).toEqual([file]);
    await expect(sdk('getFile', { id })).rejects.toMatchObject({
      code: 'functions/not-found',
      details: { code: 'not_found' },
    });
  } finally {
    await deleteApp(app);
  }
});

test('without separate callables, none is deployed', () => {
  expect(Object.keys(world.app.gate.functions).filter((name) => CALLABLES.includes(name))).toEqual(
    [],
  );
});

test.each([...CALLABLES, 'cancelUpload'])('api/call/%s asks who is calling', async (name) => {
  expect(await callable(world.app, `api/call/${name}`, null)).toMatchObject(
    failure('UNAUTHENTICATED', 'unauthenticated'),
  );
});

test.each([
  'api/call/getContent',
  'api/call/uploadForm',
  'api/call/constructor',
  'upload/call/getFile',
])('%s is not a callable', async (name) => {
  expect(await call(name)).toMatchObject(failure('NOT_FOUND', 'not_found', /It has .*uploadFile/));
});

test("Android's Long is decoded", async () => {
  const { result } = await call('api/call/startUpload', { name: 'a', size: long(2 ** 32 + 1) });
  expect(await call('api/call/completeUpload', { id: result.id })).toMatchObject(
    failure('FAILED_PRECONDITION', 'upload_incomplete', /4294967297/),
  );
});

test('api takes a file of 1 MiB, and sends a larger one to upload', async () => {
  const upload = (name: string, bytes: Buffer) =>
    call(name, { name: 'a.bin', data: base64Lines(bytes) });
  // Every digit is a slash, which Android escapes: the largest body that 1 MiB can become.
  const slashes = Buffer.alloc(MiB, 0xff);
  expect((await upload('api/call/uploadFile', slashes)).result.sha256).toBe(sha256(slashes));

  const larger = randomBytes(MiB + 1);
  expect(await upload('api/call/uploadFile', larger)).toMatchObject(
    failure('INVALID_ARGUMENT', 'too_large', /1 MiB.*upload\/call\/uploadFile/),
  );
  expect((await upload('upload/call/uploadFile', larger)).result.sha256).toBe(sha256(larger));
});

test('a Hosting rewrite, which keeps the name in the path, works too', async () => {
  expect((await call('api/api/call/whoAmI')).result.id).toBe(as.uid);
  expect((await call('upload/upload/call/uploadFile', small)).result.size).toBe(5);
});

test('enforced App Check holds here too', async () => {
  const app = await world.start({ env: { DRIVEGATE_ENFORCE_APP_CHECK: 'true' } });
  for (const name of ['api/call/listFiles', 'upload/call/uploadFile']) {
    expect(await callable(app, name, small, { as })).toMatchObject(
      failure('PERMISSION_DENIED', 'forbidden', /App Check/),
    );
  }
});

test.each([
  [page, page],
  ['https://other.example.com', undefined],
])('a page on %s is allowed as %s', async (origin, allowed) => {
  const preflight = { origin, 'access-control-request-method': 'POST' };
  const replies = [
    await world.app.call('OPTIONS /api/call/whoAmI', { headers: preflight }),
    await world.app.call('POST /api/call/whoAmI', { as, headers: { origin }, json: { data: {} } }),
  ];
  expect(replies.map(({ headers }) => headers['access-control-allow-origin'])).toEqual([
    allowed,
    allowed,
  ]);
});
