import { randomBytes } from 'node:crypto';
import { deleteApp, initializeApp } from 'firebase/app';
import {
  connectAuthEmulator,
  getAuth,
  GoogleAuthProvider,
  signInWithCredential,
  signInWithEmailAndPassword,
  signOut,
} from 'firebase/auth';
import { connectFunctionsEmulator, getFunctions, httpsCallable } from 'firebase/functions';
import { decodeJwt, SignJWT } from 'jose';
import { sha256 } from '../support/sha256.js';
import { demo, STACK_TIMEOUT, startStack, type TestStack } from '../support/stack.js';

// The emulator boots a process for each callable on its first call.
jest.setTimeout(STACK_TIMEOUT);

const app = initializeApp({ projectId: demo.projectId, apiKey: 'demo' });
const auth = getAuth(app);
const functions = getFunctions(app);
let stack: TestStack;

beforeAll(async () => {
  stack = await startStack();
  connectAuthEmulator(auth, `http://${stack.authHost}`, { disableWarnings: true });
  connectFunctionsEmulator(functions, '127.0.0.1', Number(new URL(stack.url).port));
});

afterAll(async () => {
  await deleteApp(app);
  await stack?.close();
});

const signIn = (email: string) => signInWithEmailAndPassword(auth, email, demo.password);
const call = async (name: string, data?: unknown): Promise<any> =>
  (await httpsCallable(functions, name)(data)).data;
const failure = (code: string, ours: string) => ({
  code: `functions/${code}`,
  details: { code: ours },
});

async function hashAt(url: string) {
  const reply = await fetch(url);
  return reply.ok ? sha256(await reply.bytes()) : `${reply.status} ${await reply.text()}`;
}

test('whoAmI knows the signed-in user and refuses a stranger', async () => {
  const { user } = await signIn(demo.admin);
  expect(await call('whoAmI')).toMatchObject({ id: user.uid, email: demo.admin, roles: ['admin'] });

  await signOut(auth);
  await expect(call('whoAmI')).rejects.toMatchObject(failure('unauthenticated', 'unauthenticated'));
});

test("a forged token is refused, although the emulator's SDK takes any", async () => {
  const { user } = await signIn(demo.user);
  const forged = await new SignJWT({ ...decodeJwt(await user.getIdToken()), roles: ['admin'] })
    .setProtectedHeader({ alg: 'HS256' })
    .sign(randomBytes(32));
  jest.spyOn(user, 'getIdToken').mockResolvedValue(forged);
  await expect(call('whoAmI')).rejects.toMatchObject(failure('unauthenticated', 'invalid_token'));
});

test("the stand-in's answers for Play services lead to a public link", async () => {
  const email = 'android@example.com';
  const standIn = async (path: string) => {
    const request = { method: 'POST', body: new URLSearchParams({ email }) };
    return (await fetch(`${stack.google.url}/stand-in/${path}`, request)).json();
  };
  const { idToken } = await standIn('id-token');
  await signInWithCredential(auth, GoogleAuthProvider.credential(idToken));
  const drive = await call('connectDrive', await standIn('server-auth-code'));
  expect(drive).toEqual({ connected: true, email });
  const file = await call('uploadFile', { name: 'a.txt', data: 'YQ==' });
  expect(await (await fetch(file.webContentLink)).text()).toBe('a');
});

test('a newcomer connects Drive and disconnects it', async () => {
  await signIn(demo.newcomer);
  expect(await call('getDrive')).toMatchObject({ connected: false });
  await expect(call('uploadFile', { name: 'a.txt', data: 'YQ==' })).rejects.toMatchObject(
    failure('failed-precondition', 'drive_not_connected'),
  );

  await call('connectDrive', { serverAuthCode: stack.google.oauth.serverAuthCode(demo.newcomer) });
  expect(await call('getDrive')).toMatchObject({ connected: true, email: demo.newcomer });

  await call('disconnectDrive');
  expect(await call('getDrive')).toMatchObject({ connected: false });
  expect(stack.google.oauth.hasGrant(demo.newcomer)).toBe(false);
});

test('a small file is uploaded once, found, changed, linked and deleted', async () => {
  await signIn(demo.user);
  const bytes = randomBytes(100_000);
  const upload = { name: 'photo.jpg', data: bytes.toString('base64'), idempotencyKey: 'photo-1' };
  const file = await call('uploadFile', upload);
  const { id } = file;
  expect(await hashAt(file.webContentLink)).toBe(sha256(bytes));
  expect(await call('uploadFile', upload)).toEqual(file);
  expect((await call('listFiles', { q: 'photo' })).files).toEqual([file]);
  expect(await call('getFile', { id })).toEqual(file);

  const changes = { name: 'private.jpg', public: false };
  expect(await call('updateFile', { id, ...changes })).toMatchObject(changes);
  expect(await hashAt(file.webContentLink)).not.toBe(sha256(bytes));

  const link = await call('createLink', { id, expiresIn: 600 });
  expect(await hashAt(link.url)).toBe(sha256(bytes));
  await call('revokeLinks', { id });
  expect((await fetch(link.url)).status).toBe(404);

  await call('deleteFile', { id });
  await expect(call('getFile', { id })).rejects.toMatchObject(failure('not-found', 'not_found'));
});

test('a large file goes straight to Drive, and only its owner completes it', async () => {
  await signIn(demo.user);
  const bytes = randomBytes(1024 ** 2);
  const details = { name: 'film.mp4', size: bytes.length, sha256: sha256(bytes) };
  const { id, uploadUrl } = await call('api/call/startUpload', details);
  await expect(call('api/call/completeUpload', { id })).rejects.toMatchObject({
    details: { code: 'upload_incomplete' },
  });
  expect((await fetch(uploadUrl, { method: 'PUT', body: bytes })).ok).toBe(true);

  await signIn(demo.admin);
  await expect(call('api/call/completeUpload', { id })).rejects.toMatchObject(
    failure('not-found', 'not_found'),
  );

  await signIn(demo.user);
  const file = await call('api/call/completeUpload', { id });
  expect(file).toMatchObject({ ...details, public: true });
  expect(await hashAt(file.webContentLink)).toBe(sha256(bytes));
});
