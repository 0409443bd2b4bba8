import { once } from 'node:events';
import { connect } from 'node:net';
import { driveOf, FOLDER, google, refusal, serviceAccountDrive } from './harness.js';

const add = (name: string, more = {}) =>
  google.drive.addFile('demo@example.com', { name, byApp: true, ...more });

test("an account's writes are limited, but not its reads or another's writes", async () => {
  Object.assign(google.drive.quirks, { writesPerSecond: 0.001, writeBurst: 2 });
  const { upload, api, get } = await driveOf();
  const { id } = await upload({});
  await api.files.update({ fileId: id!, requestBody: { name: 'b' } });
  expect(await refusal(upload({}))).toBe('403 userRateLimitExceeded');
  expect(await refusal(get(id))).toBe('succeeded');
  expect(await refusal((await driveOf('new@example.com')).upload({}))).toBe('succeeded');
});

test('a revocation hides earlier files from the next grant', async () => {
  const { id } = await (await driveOf()).upload({});
  google.oauth.revokeGrant('demo@example.com');
  expect(await refusal((await driveOf()).get(id))).toBe('404 notFound');
});

test('a file that is made in a trashed folder can go unflagged', async () => {
  const folder = add('folder', { mimeType: FOLDER });
  google.drive.trash(folder.id);
  expect((await (await driveOf()).upload({ parents: [folder.id] })).trashed).toBe(false);
});

test("a content manager's delete can answer 404 and leave the file", async () => {
  const { id: fileId } = google.drive.addFile(google.drive.addSharedDrive('Team'), { name: 'a' });
  const deleting = serviceAccountDrive().api.files.delete({ fileId, supportsAllDrives: true });
  expect(await refusal(deleting)).toBe('404 notFound');
  expect(google.drive.files()).toHaveLength(1);
});

test('lists can lag, page tokens expire, and sorting many files by creation fails', async () => {
  const { api } = await driveOf();
  ['a', 'b'].forEach((name) => add(name));
  const pageToken = (await api.files.list({ pageSize: 1 })).data.nextPageToken!;
  google.drive.expirePageTokens();
  expect(await refusal(api.files.list({ pageToken }))).toBe('400 invalid');

  google.drive.quirks.createdTimeSortLimit = 1;
  expect(await refusal(api.files.list({ orderBy: 'createdTime desc' }))).toBe('500 internalError');
  expect(await refusal(api.files.list({ orderBy: 'modifiedTime desc' }))).toBe('succeeded');

  google.drive.quirks.listLagMs = 60_000;
  expect((await api.files.list()).data.files).toEqual([]);
});

test("a large file's link is a page, from which a person can go on", async () => {
  google.drive.quirks.virusScanBytes = 5;
  const { id } = Object.assign(add('a', { content: Buffer.from('large') }), { public: true });
  const read = async (more = '') => (await fetch(`${google.url}/uc?id=${id}${more}`)).text();
  expect(await read()).toContain('too large to scan');
  expect(await read('&confirm=t')).toBe('large');
});

test('a POST without a length gets 411', async () => {
  const socket = connect(Number(new URL(google.url).port), '127.0.0.1');
  socket.end('POST /revoke HTTP/1.1\r\nHost: stand-in\r\n\r\n');
  expect(String(await once(socket, 'data'))).toMatch(/^HTTP\/1.1 411/);
});

test('latency is added to each call, and shows in the log', async () => {
  const { newId } = await driveOf();
  google.latencyMs = 50;
  await newId();
  const { startedAt, endedAt } = google.calls.at(-1)!;
  expect(endedAt! - startedAt).toBeGreaterThan(45);
});
