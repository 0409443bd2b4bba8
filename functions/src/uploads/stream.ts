import { DrivegateError } from '../core/errors.js';
import type { Session } from '../drive/resumable.js';
import type { Actor } from '../files/owner.js';
import type { File, NewFileInput } from '../files/schemas.js';
import { attendance, leave } from './attendance.js';
import { begin } from './begin.js';
import type { Job, UploadParts } from './job.js';
import { finish, isUnfinished, outcomeOf } from './lifecycle.js';
import { piecesOf, type FileData, type Piece } from './pieces.js';
import { closeSession } from './progress.js';
import type { Upload } from './record.js';
import { openRelay, relay } from './relay.js';
import { keyConflict } from './request.js';
import { notOpened } from './session.js';
import { uploadWhole, wrongChecksum } from './whole.js';

type Declared = NewFileInput & { size?: number | undefined };

const RENEW_MS = 30_000;

/** A stream may take any time, so each step with Drive has a request's whole time. */
async function renewed(job: Job): Promise<Job> {
  return { ...job, drive: await job.drives.open(job.owner) };
}

/** Throws before the last piece is sent, so that wrong bytes never become a file. */
function check({ size, sha256: declared }: Declared, { bytes, start, sha256 }: Piece): void {
  const end = start + bytes.length;
  if (size !== undefined && (sha256 ? end !== size : end >= size)) {
    const detail = `The data does not have the ${size} bytes that size says. Nothing was stored.`;
    throw new DrivegateError('checksum_mismatch', detail);
  }
  if (sha256 && declared && sha256 !== declared) throw wrongChecksum(sha256);
}

async function send(
  job: Job,
  started: Upload,
  session: Session,
  pieces: AsyncIterable<Piece>,
): Promise<File> {
  let upload = started;
  for await (const { bytes, start, sha256 } of pieces) {
    const current = await renewed(job);
    const size = sha256 ? start + bytes.length : session.size;
    if (sha256 && upload.sha256 && sha256 !== upload.sha256) throw keyConflict();
    if (!sha256 && start + bytes.length >= (upload.size ?? Infinity)) throw keyConflict();
    // The end is recorded before it is sent, so that the housekeeping can finish after a crash.
    if (sha256 || upload.attendedUntil - Date.now() < RENEW_MS) {
      const changes = { ...attendance(job, upload), ...(sha256 && { size, sha256 }) };
      upload = await job.ledger.change(
        upload,
        (now) => now.attempt === job.attempt && now.state === 'open' && changes,
      );
    }
    const sent = await relay(current, { ...session, size }, bytes, start);
    if (typeof sent === 'object') return finish(current, upload, sent, {});
    if (sent) continue;
    upload = await job.ledger.reread(upload);
    if (!isUnfinished(upload)) return outcomeOf(current, upload);
    break;
  }
  throw notOpened();
}

async function uploadPieces(job: Job, found: Upload, pieces: AsyncIterable<Piece>): Promise<File> {
  const { upload, session, file } = await openRelay(job, found);
  if (session) {
    return send(job, upload, session, pieces).catch(async (error: unknown) => {
      await renewed(job)
        .then((current) => closeSession(current, upload))
        .catch(() => undefined);
      throw error;
    });
  }
  // Only its bytes can tell a repeat of a stream from another stream under the same key.
  for await (const { sha256 } of pieces) {
    if (sha256 && upload.sha256 && sha256 !== upload.sha256) throw keyConflict();
  }
  const current = await renewed(job);
  return file ? finish(current, upload, file) : outcomeOf(current, upload);
}

/** Stores data of any size in flat memory, for the project's own code. */
export async function uploadData(
  parts: UploadParts,
  actor: Actor,
  declared: Declared,
  data: FileData,
): Promise<File> {
  const { size = null, ...given } = declared;
  const input = data instanceof Blob ? { mimeType: data.type, ...given } : given;
  const rest = piecesOf(data);
  const first = (await rest.next()).value as Piece;
  async function* pieces(): AsyncGenerator<Piece> {
    for (let piece: Piece | void = first; piece; piece = (await rest.next()).value) {
      check(declared, piece);
      yield piece;
    }
  }

  try {
    check(declared, first);
    if (first.sha256) return await uploadWhole(parts, actor, input, first.bytes);
    const { job, upload } = await begin(parts, actor, {
      way: 'stream',
      input,
      size,
      head: first.bytes,
    });
    return await uploadPieces(job, upload, pieces()).catch(async (error: unknown) => {
      await leave(job, upload, error);
      throw error;
    });
  } finally {
    // Closes the source, if it has not ended.
    await rest.return();
  }
}
