import { randomBytes } from 'node:crypto';
import { createReadStream, readdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { Readable } from 'node:stream';
import type { UploadProgress } from '../../clients/typescript/index.js';
import { sha256 } from '../support/sha256.js';
import { code, lost, memoryStorage, MiB, useClient, type Meddler } from './support.js';

const { world, me, connect } = useClient();
const name = 'film.bin';
const film = randomBytes(20 * MiB);
const whole = [{ size: film.length, sha256: sha256(film) }];
const chunk = 'drive.upload.chunk';

async function* inPieces(bytes: Buffer) {
  for (let start = 0; start < bytes.length; start += 700_001) {
    yield bytes.subarray(start, start + 700_001);
  }
}

/** Upload options that abort once the first chunk is in Drive. */
function stopPartWay() {
  const stop = new AbortController();
  const onProgress = ({ sentBytes }: UploadProgress) => sentBytes > 0 && stop.abort('Paused');
  return { name, data: film, signal: stop.signal, onProgress };
}

describe('the data', () => {
  const bytes = Buffer.from('Grüße');
  test.each([
    ['a string', () => 'Grüße'],
    ['part of a larger buffer', () => Buffer.from('--Grüße--').subarray(2, -2)],
    ['an ArrayBuffer', () => new Uint8Array(bytes).buffer],
    ['a Blob', () => new Blob([bytes])],
    ['a web stream', () => new Blob([bytes]).stream()],
    ['a Node stream of strings', () => Readable.from(['Gr', '', 'üße'])],
  ])('can be %s, and a small one takes one request', async (_, data) => {
    const drive = connect();
    expect(await drive.upload({ name, data: data() })).toMatchObject({ sha256: sha256(bytes) });
    expect(drive.sent).toMatchObject([{ url: `${world.app.url}/upload` }]);
  });

  test("gives its type, if it is a Blob and the options don't", async () => {
    const data = new Blob(['a,b'], { type: 'text/csv' });
    expect(await connect().upload({ name: 'table', data })).toMatchObject({ mimeType: 'text/csv' });
  });

  test('is sent as it is read from a stream of known size, across a short write', async () => {
    world.google.faults.add({ on: chunk, skip: 1, fault: { kind: 'shortWrite' } });
    const drive = connect();
    let chunksSentAtEnd = 0;
    async function* data() {
      yield* inPieces(film);
      chunksSentAtEnd = drive.offsets().length;
    }
    await drive.upload({ name, data: data(), size: film.length });
    expect([drive.offsets(), chunksSentAtEnd]).toEqual([[0, 8, 12], 2]);
    expect(me.files()).toMatchObject(whole);
  });

  test('passes through a temporary file from a stream of unknown size', async () => {
    const ours = () => readdirSync(tmpdir()).filter((entry) => /^drivegate-upload-/.test(entry));
    const before = ours();
    let during: string[] = [];
    await connect().upload({ name, data: inPieces(film), onProgress: () => (during = ours()) });
    expect(me.files()).toMatchObject(whole);
    expect([during.length, ours()]).toEqual([before.length + 1, before]);
  });

  test.each([
    [100, 99],
    [100, 101],
    [9 * MiB, 9 * MiB - 1],
    [9 * MiB, 9 * MiB + 1],
  ])('is refused if a stream of %d bytes is said to have %d', async (length, size) => {
    const upload = connect().upload({ name, data: inPieces(film.subarray(0, length)), size });
    await expect(upload).rejects.toMatchObject(code('invalid_request'));
    expect(me.files()).toEqual([]);
  });

  test('is unreadable if its stream fails', async () => {
    const cause = new Error('Disk failure');
    const data = new ReadableStream({ pull: (controller) => controller.error(cause) });
    const upload = connect().upload({ name, data });
    await expect(upload).rejects.toMatchObject(code('unreadable', { cause }));
  });

  test.each([undefined, null, 42, { text: 'x' }])('cannot be %j', async (data: any) => {
    await expect(connect().upload({ name, data })).rejects.toMatchObject(code('invalid_request'));
  });
});

describe('a large upload', () => {
  test('reports its progress, and shows Drive none of our headers', async () => {
    const drive = connect({ appCheck: () => 'attested', headers: { 'X-App': '1' } });
    const seen: string[] = [];
    const onProgress = ({ state, sentBytes }: UploadProgress) =>
      seen.push(`${state} ${sentBytes / MiB}`);
    await drive.upload({ name, data: new Blob([film]), onProgress });
    expect([...new Set(seen)].join()).toBe(
      'preparing 0,sending 0,sending 8,sending 16,finishing 20',
    );
    expect(drive.sent.map(({ method }) => method).join()).toBe('POST,PUT,PUT,PUT,POST');
    expect(Object.keys(drive.sent[1].headers)).toEqual(['Content-Range']);
  });

  const hideRange: Meddler = async (_, pass) => {
    const reply = await pass();
    return reply.status === 308 ? new Response(null, { status: 308 }) : reply;
  };

  test.each([
    ['readable', undefined],
    ['hidden', hideRange],
  ])("goes on from Drive's own offset when Range is %s", async (_, meddle) => {
    world.google.faults.add({ on: chunk, fault: { kind: 'shortWrite' } });
    world.google.faults.add({ on: chunk, fault: { kind: 'drop', afterBytes: 3 * MiB } });
    const drive = connect({}, meddle);
    await drive.upload({ name, data: film });
    expect(drive.offsets()).toEqual([0, 4, 7, 15]);
    expect(me.files()).toMatchObject(whole);
  });

  test('finishes when no reply of Drive can be read at all', async () => {
    const drive = connect({}, async ({ method }, pass) =>
      method === 'PUT' ? pass().then(lost) : pass(),
    );
    await drive.upload({ name, data: film.subarray(0, 9 * MiB) });
    expect(drive.offsets()).toEqual([0, 8]);
    expect(me.files()).toHaveLength(1);
  });

  test.each([
    ['starts again', () => film, whole],
    ['fails if it is a stream', () => inPieces(film), []],
  ])('whose session has died %s', async (_, data, stored) => {
    const drive = connect({}, (_, pass) => {
      if (drive.sent.length === 3) world.google.drive.expireSessions();
      return pass();
    });
    const outcome = await drive.upload({ name, data: data(), size: film.length }).catch((e) => e);
    expect(outcome).toMatchObject(stored[0] ?? code('unreadable'));
    expect(me.files()).toMatchObject(stored);
  });

  test.each([
    ['bytes', () => film],
    ['a stream', () => inPieces(film)],
  ])('of %s is not kept if it was damaged on its way', async (_, data) => {
    const drive = connect({
      fetch: (url, init) =>
        fetch(
          url,
          init.body instanceof Uint8Array ? { ...init, body: init.body.toReversed() } : init,
        ),
    });
    const upload = drive.upload({ name, data: data(), size: film.length });
    await expect(upload).rejects.toMatchObject(code('checksum_mismatch'));
    expect((await drive.list()).files).toEqual([]);
  });

  test('gives up after maxRetries, with a key that resumes it', async () => {
    world.google.faults.add({ on: chunk, skip: 1, fault: { kind: 'error', status: 503 } });
    const drive = connect({ maxRetries: 0 });
    const error = await drive.upload({ name, data: film }).catch((error) => error);
    expect(error).toMatchObject(code('unavailable'));
    await drive.upload({ name, data: film, idempotencyKey: error.idempotencyKey });
    expect(drive.offsets()).toEqual([0, 8, 8, 16]);
    expect(me.files()).toMatchObject(whole);
  });

  test('is dropped at Drive when cancelled, unless it can be resumed', async () => {
    const cancels = async (more: object) => {
      const upload = () =>
        expect(connect().upload({ ...stopPartWay(), ...more })).rejects.toMatchObject(
          code('cancelled', { cause: 'Paused' }),
        );
      return (await me.callsDuring(upload)).includes('drive.upload.cancel');
    };
    expect([await cancels({}), await cancels({ idempotencyKey: 'mine' })]).toEqual([true, false]);
    expect(me.files()).toEqual([]);
  });
});

describe('with the resume option', () => {
  async function interrupted() {
    const resume = { storage: memoryStorage(), userId: me.uid };
    await expect(connect({ resume }).upload(stopPartWay())).rejects.toMatchObject(
      code('cancelled'),
    );
    return { resume, drive: connect({ resume }) };
  }

  test('another client lists the upload, and goes on with the same bytes', async () => {
    const { resume, drive } = await interrupted();
    expect(drive.unfinishedUploads()).toMatchObject([
      { fields: { name }, sentBytes: 8 * MiB, totalBytes: 20 * MiB },
    ]);
    expect([...resume.storage.items.values()].join()).not.toMatch(/upload_id|http/);
    expect(connect({ resume: { ...resume, userId: 'other' } }).unfinishedUploads()).toEqual([]);
    await drive.upload({ name, data: film });
    expect([drive.offsets(), resume.storage.items.size]).toEqual([[8, 16], 0]);
    expect(me.files()).toMatchObject(whole);
  });

  test('other bytes of the same name and size start afresh', async () => {
    const { drive } = await interrupted();
    const data = Buffer.from(film).reverse();
    expect(await drive.upload({ name, data })).toMatchObject({ sha256: sha256(data) });
    await drive.cancelUpload(drive.unfinishedUploads()[0].id);
    expect([drive.offsets(), drive.unfinishedUploads()]).toEqual([[0, 8, 16], []]);
  });

  test('a note of an upload that finished and was deleted does not block the file', async () => {
    const { drive } = await interrupted();
    const [{ idempotencyKey }] = drive.unfinishedUploads();
    await drive.delete((await connect().upload({ name, data: film, idempotencyKey })).id);
    expect(await drive.upload({ name, data: film })).toMatchObject(whole[0]);
    expect(drive.unfinishedUploads()).toEqual([]);
  });

  test.each([
    ['whose bytes had arrived', /\/complete$/],
    ['whose bytes had not', /upload_id/],
  ])('a note of an overwrite %s does not keep them out after a newer one', async (_, lostCall) => {
    const resume = { storage: memoryStorage(), userId: me.uid };
    const older = { name, data: film.subarray(0, 6 * MiB), overwrite: true };
    const meddle: Meddler = ({ url }, pass) => (lostCall.test(url) ? lost() : pass());
    await expect(connect({ resume, maxRetries: 0 }, meddle).upload(older)).rejects.toMatchObject(
      code('network'),
    );
    await connect().upload({ ...older, data: 'newer' });

    const drive = connect({ resume });
    expect(drive.unfinishedUploads()).toHaveLength(1);
    await drive.upload(older);
    expect(me.files()).toMatchObject([{ sha256: sha256(older.data) }]);
    expect(drive.unfinishedUploads()).toEqual([]);
  });

  test('storage that is garbled or full stops no upload', async () => {
    const setItem = () => {
      throw new Error('QuotaExceededError');
    };
    const storage = { getItem: () => '{"oops', setItem, removeItem: setItem };
    await connect({ resume: { storage, userId: me.uid } }).upload({ name, data: film });
    expect(me.files()).toMatchObject(whole);
  });
});

test.each([
  ['small', 1000, /\/upload$/],
  ['large', 6 * MiB, /\/complete$/],
])('a lost reply makes no second copy of a %s file', async (_, size, lastCall) => {
  let replies = 0;
  const drive = connect({}, ({ url }, pass) =>
    lastCall.test(url) && replies++ === 0 ? pass().then(lost) : pass(),
  );
  const { id } = await drive.upload({ name, data: film.subarray(0, size) });
  expect([replies, me.files()]).toMatchObject([2, [{ id }]]);
});

test('a key that no header can carry still makes one file', async () => {
  const upload = () => connect().upload({ name, data: '', idempotencyKey: '写真\n1' });
  expect(await upload()).toMatchObject({ id: (await upload()).id, size: 0 });
});

test('an overwrite can clear the description', async () => {
  const upload = (description: string) =>
    connect().upload({ name, data: 'a', description, overwrite: true });
  const { id } = await upload('Old');
  expect(await upload('')).toMatchObject({ id, description: '' });
});

test('a misspelt field publishes nothing', async () => {
  const upload = connect().upload({ name, data: 'a', pubilc: false } as any);
  await expect(upload).rejects.toMatchObject(code('invalid_request'));
});

test.each([1, 6 * MiB])('an unknown option is refused by name (%d bytes)', async (size) => {
  const upload = connect().upload({ name, data: film.subarray(0, size), path: 'photos' } as any);
  await expect(upload).rejects.toMatchObject(
    code('invalid_request', { message: expect.stringContaining('"path"') }),
  );
  expect(me.files()).toEqual([]);
});

test('uploads take turns, and one that is cancelled leaves the queue at once', async () => {
  const gate = Promise.withResolvers<void>();
  const drive = connect({ concurrency: 2 }, (_, pass) => gate.promise.then(pass));
  const stop = new AbortController();
  const uploads = ['a', 'b', 'c', 'd'].map((name) =>
    drive.upload({ name, data: name, signal: name === 'c' ? stop.signal : undefined }),
  );
  stop.abort();
  await expect(uploads[2]).rejects.toMatchObject(code('cancelled'));
  while (drive.sent.length < 2) await me.call('GET /api/v1/me');
  await me.call('GET /api/v1/me');
  expect(drive.sent).toHaveLength(2);
  gate.resolve();
  await Promise.allSettled(uploads);
  expect(
    me
      .files()
      .map((file) => file.name)
      .sort(),
  ).toEqual(['a', 'b', 'd']);
});

test('a stream that waits for its turn may fail without a crash, and is closed if cancelled', async () => {
  const gate = Promise.withResolvers<void>();
  const drive = connect({ concurrency: 1 }, (_, pass) => gate.promise.then(pass));
  const first = drive.upload({ name, data: 'first' });
  const missing = createReadStream(`${tmpdir()}/${randomBytes(8).toString('hex')}`);
  const failing = drive.upload({ name, data: missing }).catch((error) => error);
  await new Promise<void>((resolve) => missing.once('close', resolve));

  const cancel = jest.fn();
  const unread = Readable.from(['never read']);
  for (const data of [unread, new ReadableStream({ cancel })]) {
    const upload = drive.upload({ name, data, signal: AbortSignal.abort() });
    await expect(upload).rejects.toMatchObject(code('cancelled'));
  }
  expect([unread.destroyed, cancel.mock.calls.length]).toEqual([true, 1]);

  gate.resolve();
  await first;
  expect(await failing).toMatchObject(code('unreadable'));
});
