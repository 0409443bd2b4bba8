import { hash } from 'node:crypto';
import { early } from '../core/async.js';
import { DrivegateError } from '../core/errors.js';
import { createFile } from '../drive/create.js';
import { GoogleFailure } from '../drive/failure.js';
import { getFile, type DriveFile } from '../drive/files.js';
import type { Actor } from '../files/owner.js';
import type { File, NewFileInput } from '../files/schemas.js';
import { attend, leave } from './attendance.js';
import { begin } from './begin.js';
import type { Job, UploadParts } from './job.js';
import { deletedSince, finish, isUnfinished, outcomeOf } from './lifecycle.js';
import { pathOf } from './placement.js';
import type { Upload } from './record.js';
import { openRelay, relay } from './relay.js';
import { newFileOf, notOpened } from './session.js';

const TRIES = 3;

/** An earlier attempt got through, perhaps only a moment ago on another instance. */
async function madeEarlier({ drive }: Job, id: string): Promise<DriveFile> {
  for (let tries = 1; tries <= TRIES; tries++) {
    const file = await getFile(drive, id);
    if (file) return file;
    await drive.deadline.backOff(new GoogleFailure(0), tries);
  }
  throw deletedSince();
}

async function create(job: Job, found: Upload, bytes: Buffer): Promise<File> {
  const { drive, folders } = job;
  const earlier = found.attempt === job.attempt ? undefined : await getFile(drive, found.fileId);
  if (earlier) return finish(job, found, earlier);
  const upload = await attend(job, found);
  if (!isUnfinished(upload)) return outcomeOf(job, upload);

  const path = pathOf(upload);
  for (let tries = 1, guess = await folders.guess(job, path); tries <= TRIES; tries++) {
    // A known folder is checked while the bytes are on their way, which costs the caller no time.
    const folderId = early(folders.ensure(job, path));
    const created = await createFile(
      drive,
      newFileOf(upload, guess?.id ?? (await folderId)),
      bytes,
    );
    if (created === 'id-in-use') return finish(job, upload, await madeEarlier(job, upload.fileId));
    if (created !== 'gone') return finish(job, upload, created, { folderId });
    guess = undefined;
  }
  throw notOpened();
}

async function overwrite(job: Job, found: Upload, bytes: Buffer): Promise<File> {
  for (let tries = 1, latest = found; tries <= TRIES; tries++) {
    const { upload, session, file } = await openRelay(job, latest);
    if (!session) return file ? finish(job, upload, file) : outcomeOf(job, upload);
    const sent = await relay(job, session, bytes, 0);
    if (typeof sent === 'object') return finish(job, upload, sent, {});
    latest = await job.ledger.reread(upload);
  }
  throw notOpened();
}

export function wrongChecksum(sha256: string): DrivegateError {
  const detail = `The bytes received have the SHA-256 ${sha256}. Nothing was stored.`;
  return new DrivegateError('checksum_mismatch', detail);
}

/** Stores a file whose bytes came with the request. `filename` is a form's own name for it. */
export async function uploadWhole(
  parts: UploadParts,
  actor: Actor,
  given: NewFileInput,
  bytes: Buffer,
  filename?: string,
): Promise<File> {
  const sha256 = hash('sha256', bytes);
  if (given.sha256 && given.sha256 !== sha256) throw wrongChecksum(sha256);
  const input = { ...given, sha256 };
  const request = { way: 'whole', input, size: bytes.length, head: bytes, filename } as const;
  const { job, upload } = await begin(parts, actor, request);
  try {
    if (!isUnfinished(upload)) return await outcomeOf(job, upload);
    return await (upload.overwrite ? overwrite : create)(job, upload, bytes);
  } catch (error) {
    // Noted even when the create seemed to fail, since Drive may have done it all the same.
    await leave(job, upload, error, !input.idempotencyKey && !upload.overwrite);
    throw error;
  }
}
