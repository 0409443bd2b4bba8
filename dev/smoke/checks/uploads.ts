import { hash, randomBytes } from 'node:crypto';
import { expect, REPORT, type Check } from '../check.js';
import { bytesOf, request, succeeded } from '../http.js';
import { CHUNK, put, sendFirstChunk, sendRest } from '../session.js';
import type { File, Upload, Workspace } from '../workspace.js';

const twoChunks = (): Buffer => randomBytes(CHUNK + 1000);

const lists = (reply: Response, header: string, wanted: string): boolean =>
  (reply.headers.get(header) ?? '')
    .split(',')
    .some((item) => [wanted, '*'].includes(item.trim().toLowerCase()));

/** The server's word on how far an unfinished upload is. */
async function receivedBy(workspace: Workspace, { id }: Upload): Promise<number | undefined> {
  const reply = await workspace.call(`POST /uploads/${id}/complete`, {});
  if (reply.status !== 409) await succeeded(reply);
  return ((await reply.json()) as { received?: number }).received;
}

const resume: Check = {
  name: 'resume',
  holds: "an upload goes on from Drive's own offset, with no token",
  fix: `Large uploads depend on this. Check that no proxy alters 308 replies. ${REPORT}`,
  async run(workspace) {
    const bytes = twoChunks();
    const upload = await workspace.start('resumed.bin', bytes.length);
    const offset = await sendFirstChunk(upload, bytes);
    const received = await receivedBy(workspace, upload);
    expect(received === offset, `Drive has ${offset} bytes, but the server says ${received}.`);
    await sendRest(upload, bytes, offset);
    const stored = await workspace.content(await workspace.complete(upload));
    expect(stored.equals(bytes), 'The resumed file has other bytes.');
  },
};

const cancel: Check = {
  name: 'cancel',
  holds: 'a cancelled upload or overwrite takes no more bytes',
  fix: `A cancelled upload or overwrite could still land, so do not rely on cancelling. ${REPORT}`,
  async run(workspace) {
    const bytes = twoChunks();
    const old = randomBytes(500);
    const file = await workspace.upload('kept.bin', old);
    for (const [name, overwrite] of [
      ['cancelled.bin', false],
      ['kept.bin', true],
    ] as const) {
      const upload = await workspace.start(name, bytes.length, { overwrite });
      const offset = await sendFirstChunk(upload, bytes);
      await succeeded(await workspace.call(`DELETE /uploads/${upload.id}`));
      const { status } = await put(upload, bytes, [offset, bytes.length]);
      expect(
        [404, 410, 499].includes(status),
        `After the cancel, Drive answered ${status} to the rest.`,
      );
    }
    expect(old.equals(await workspace.content(file)), 'A cancelled overwrite changed the file.');
  },
};

const cors: Check = {
  name: 'cors',
  holds: 'a page may send to an upload URL, and read the replies',
  fix: `Browsers cannot upload large files. Check that the base URL is DRIVEGATE_PUBLIC_URL. If it is: ${REPORT}`,
  async run(workspace) {
    const { origin } = workspace;
    const bytes = twoChunks();
    const upload = await workspace.start('cors.bin', bytes.length);
    const preflight = await request(upload.uploadUrl, {
      method: 'OPTIONS',
      headers: {
        origin,
        'access-control-request-method': 'PUT',
        'access-control-request-headers': 'content-range',
      },
    });
    const replies = {
      preflight,
      'first chunk': await put(upload, bytes, [0, CHUNK], { origin }),
      'last chunk': await put(upload, bytes, [CHUNK, bytes.length], { origin }),
    };
    await workspace.complete(upload);
    for (const [what, reply] of Object.entries(replies)) {
      expect(
        lists(reply, 'access-control-allow-origin', origin),
        `The reply to the ${what} does not allow ${origin}.`,
      );
    }
    const allows =
      lists(preflight, 'access-control-allow-methods', 'put') &&
      lists(preflight, 'access-control-allow-headers', 'content-range');
    expect(preflight.ok && allows, 'The preflight does not allow a PUT with Content-Range.');
  },
};

const offset: Check = {
  name: 'offset',
  holds: 'a page may read the Range header of an upload URL',
  fix: `Browsers cannot resume an upload. ${REPORT}`,
  async run(workspace) {
    const bytes = twoChunks();
    const upload = await workspace.start('offset.bin', bytes.length);
    const reply = await put(upload, bytes, [0, CHUNK], { origin: workspace.origin });
    expect(reply.headers.has('range'), `Drive answered ${reply.status} and no Range.`);
    if (lists(reply, 'access-control-expose-headers', 'range')) return undefined;
    expect(
      await receivedBy(workspace, upload),
      'Neither Drive nor the server gives a page the offset.',
    );
    return 'a page may not read the Range header, but gets the offset from completeUpload';
  },
};

const checksum: Check = {
  name: 'checksum',
  holds: "a file's SHA-256 is reported truly, and a wrong one is refused",
  fix: `Bytes may be altered on their way to Drive. Run this again, and if it persists: ${REPORT}`,
  async run(workspace) {
    const bytes = randomBytes(1000);
    const right = await workspace.start('checked.bin', bytes.length);
    await sendRest(right, bytes);
    const { sha256 } = await workspace.complete(right);
    expect(
      sha256 === hash('sha256', bytes),
      `The checksum is given as ${sha256}, which is not that of the bytes.`,
    );

    const wrong = await workspace.start('altered.bin', bytes.length, { sha256: '0'.repeat(64) });
    await sendRest(wrong, bytes);
    const { status } = await workspace.call(`POST /uploads/${wrong.id}/complete`, {});
    expect(status === 422, `Bytes with the wrong checksum got ${status}, not 422.`);
  },
};

const overwrite: Check = {
  name: 'overwrite',
  holds: 'new bytes keep the id, links, sharing and metadata, and show only when complete',
  fix: `Upload under a new name instead of using overwrite. ${REPORT}`,
  async run(workspace) {
    const [second, third] = [randomBytes(1000), twoChunks()];
    const name = 'overwritten.bin';
    const file = await workspace.upload(name, randomBytes(500), { metadata: '{"kept":"yes"}' });
    const { url } = await workspace.json<{ url: string }>(`POST /files/${file.id}/links`, {});
    const linkShows = async (bytes: Buffer): Promise<boolean> =>
      bytes.equals(await bytesOf(await request(url)));

    const after = await workspace.upload(name, second, { overwrite: 'true' });
    expect(after.id === file.id, 'Overwriting made a second file.');
    expect(
      !after.public && after.metadata.kept === 'yes',
      'Overwriting changed the sharing or the metadata.',
    );
    expect(await linkShows(second), 'An earlier link does not show the new bytes.');

    const upload = await workspace.start(name, third.length, {
      overwrite: true,
      metadata: { added: 'yes' },
    });
    const received = await sendFirstChunk(upload, third);
    expect(await linkShows(second), 'The file changed before all of its new bytes had arrived.');
    const { metadata } = await workspace.json<File>(`GET /files/${file.id}`);
    expect(!metadata.added, 'The metadata changed before all of the new bytes had arrived.');
    await sendRest(upload, third, received);
    expect(
      (await workspace.complete(upload)).id === file.id,
      'A direct overwrite made a second file.',
    );
    expect(
      await linkShows(third),
      'An earlier link does not show the bytes of a direct overwrite.',
    );
  },
};

export const uploadChecks = [resume, cancel, cors, offset, checksum, overwrite];
