import { once } from 'node:events';
import { createServer } from 'node:http';
import { applicationDefault } from 'firebase-admin/app';
import { boundedCredential } from '../../functions/src/accounts/credential.js';

let replies: object[];
let asked: number;
const server = createServer((req, res) => {
  asked++;
  res.end(JSON.stringify(req.headers['metadata-flavor'] === 'Google' ? replies.shift() : {}));
});

function credentialWith(env: object = {}) {
  const GCE_METADATA_HOST = `127.0.0.1:${(server.address() as any).port}`;
  jest.replaceProperty(process, 'env', { GCE_METADATA_HOST, ...env });
  return boundedCredential();
}

beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
beforeEach(() => void (asked = 0));
afterEach(() => jest.restoreAllMocks());
afterAll(() => void server.close().closeAllConnections());

test('callers share one token', async () => {
  replies = [{ access_token: 'a', expires_in: 3599 }];
  const credential = credentialWith();
  const get = async () => (await credential.getAccessToken()).access_token;
  expect([...(await Promise.all([get(), get()])), await get()]).toEqual(['a', 'a', 'a']);
  expect(asked).toBe(1);
});

test('neither a failure nor a token near its end is kept', async () => {
  replies = [
    {},
    { access_token: 'old', expires_in: 30 },
    { access_token: 'new', expires_in: 3599 },
  ];
  const credential = credentialWith();
  await expect(credential.getAccessToken()).rejects.toMatchObject({ code: 'unavailable' });
  while ((await credential.getAccessToken()).access_token !== 'new') {
    await new Promise(setImmediate);
  }
  expect(asked).toBe(3);
});

test("a key file, or no metadata server, leaves the choice to Google's library", () => {
  expect(credentialWith({ GOOGLE_APPLICATION_CREDENTIALS: 'key.json' })).toBe(applicationDefault());
  expect(credentialWith({ GCE_METADATA_HOST: '' })).toBe(applicationDefault());
});
