import { DrivegateError } from '../core/errors.js';
import { getFile } from '../drive/files.js';
import { throwIfRefused, type Session } from '../drive/resumable.js';
import type { Actor } from '../files/owner.js';
import { propertiesOf } from '../files/record.js';
import type { File, NewFileInput } from '../files/schemas.js';
import { attend, isReserved, leave } from './attendance.js';
import { begin } from './begin.js';
import { openJob, type Job, type UploadParts } from './job.js';
import { noSuchUpload } from './ledger.js';
import { abandon, cleanUp, finish, isUnfinished, outcomeOf, startAgain } from './lifecycle.js';
import { arrivalOf, closeSession, sessionOf } from './progress.js';
import type { Upload } from './record.js';
import { notOpened, recordNewSession } from './session.js';
import { verify } from './verify.js';

// Uploads whose bytes go from the client straight to Drive.

export interface StartedUpload {
  id: string;
  uploadUrl: string;
  expiresAt: string;
}

const TRIES = 4;

const started = ({ id, sessionEndsAt = 0 }: Upload, { url }: Session): StartedUpload => ({
  id,
  uploadUrl: url,
  expiresAt: new Date(sessionEndsAt).toISOString(),
});

async function liveSession(job: Job, found: Upload, origin?: string): Promise<StartedUpload> {
  let upload = found;
  for (let tries = 1; tries <= TRIES; tries++) {
    const earlier = await sessionOf(job, upload);
    if (earlier && ['verified', 'done'].includes(upload.state)) return started(upload, earlier);
    if (!isUnfinished(upload)) await outcomeOf(job, upload);
    if (upload.session !== undefined || tries > 1) {
      const { state } = await arrivalOf(job, upload);
      const isLive = state === 'complete' || (state === 'partial' && isReserved(upload));
      if (earlier && isLive) return started(upload, earlier);
      if (state === 'deleted') {
        await outcomeOf(job, (await abandon(job, upload, 'superseded')).upload);
      }
      await closeSession(job, upload);
    }
    const { session, plan } = upload;
    upload = { ...(await attend(job, upload)), way: 'direct', plan };
    if (upload.state !== 'open' || upload.session !== session) continue;
    const opened = await recordNewSession(job, upload, origin);
    if (opened.session) return started(opened.upload, opened.session);
    upload = { ...opened.upload, plan };
  }
  throw notOpened();
}

/** `origin` is that of the page which will send the bytes. */
export async function startDirect(
  parts: UploadParts,
  actor: Actor,
  { size, ...input }: NewFileInput & { size: number },
  origin?: string,
): Promise<StartedUpload> {
  const { job, upload } = await begin(parts, actor, { way: 'direct', input, size });
  return liveSession(job, upload, origin).catch(async (error: unknown) => {
    await leave(job, upload, error);
    throw error;
  });
}

async function find(
  parts: UploadParts,
  { owner, identity }: Actor,
  id: string,
): Promise<{ job: Job; upload: Upload }> {
  const upload = /^[\w-]{43}$/.test(id) ? await parts.ledger.documents.get(id) : undefined;
  if (upload?.owner !== owner || upload.way !== 'direct') throw noSuchUpload();
  const job = await openJob(parts, owner, identity);
  if (upload.drive !== job.drive.key) throw noSuchUpload();
  return { job, upload };
}

async function complete(job: Job, found: Upload, sha256?: string): Promise<File> {
  const upload = await job.ledger.change(found, (now) => {
    const adds = now.state === 'open' && sha256 !== undefined && now.sha256 === null;
    return adds && { sha256 };
  });
  if (sha256 && upload.sha256 && sha256 !== upload.sha256) {
    const detail = 'sha256: differs from the one that was given for this upload before.';
    throw new DrivegateError('invalid_request', detail);
  }
  if (!isUnfinished(upload)) return outcomeOf(job, upload);

  const arrival = await arrivalOf(job, upload);
  if (arrival.state === 'complete') return finish(job, upload, arrival.file);
  if (arrival.state === 'partial') {
    const { received } = arrival;
    const detail = `Drive has ${received} of ${upload.size} bytes. Send the rest to the uploadUrl first.`;
    throw new DrivegateError('upload_incomplete', detail, { members: { received } });
  }
  if (arrival.state === 'deleted' || upload.state === 'verified') {
    return outcomeOf(job, (await abandon(job, upload, 'superseded')).upload);
  }
  throwIfRefused(arrival);
  // A cancel or a newer overwrite closes the session before it says so.
  const latest = await job.ledger.reread(upload);
  if (!isUnfinished(latest)) return outcomeOf(job, latest);
  throw startAgain();
}

/** The housekeeping or an earlier completion may have finished the upload without this checksum. */
async function checkAfterwards(
  job: Job,
  upload: Upload,
  file: File,
  sha256: string,
): Promise<void> {
  const stored = await getFile(job.drive, file.id);
  // After a newer overwrite, the file's bytes say nothing of this upload's.
  if (!stored || propertiesOf(stored).upload !== (upload.replaces ? upload.id : undefined)) return;
  const verdict = await verify(job.drive, stored, { size: upload.size, sha256 });
  if (!('mismatch' in verdict)) return;
  const detail = `The file in Drive has ${verdict.mismatch}. The upload was finished before this checksum came, so the file stays. Upload it again.`;
  throw new DrivegateError('checksum_mismatch', detail, { members: { file } });
}

/** `sha256` is for a client that could hash the bytes only while it sent them. */
export async function completeDirect(
  parts: UploadParts,
  actor: Actor,
  id: string,
  sha256?: string,
): Promise<File> {
  const { job, upload } = await find(parts, actor, id);
  const file = await complete(job, upload, sha256);
  const isInDoubt = sha256 && upload.sha256 === null && sha256 !== file.sha256;
  if (isInDoubt) await checkAfterwards(job, upload, file, sha256);
  return file;
}

export async function cancelDirect(parts: UploadParts, actor: Actor, id: string): Promise<void> {
  const { job, upload: found } = await find(parts, actor, id);
  if (found.state === 'cancelled' && !(await cleanUp(job, found))) throw noSuchUpload();
  const { upload, file } = await abandon(job, found, 'cancelled');
  const hasReplaced = upload.replaces && (file || ['done', 'rejected'].includes(upload.state));
  if (hasReplaced) {
    const detail =
      "This upload's bytes have already replaced the file's, and cannot be called back. The file was not deleted.";
    const members = file && { file: await job.describe.one(job, file) };
    throw new DrivegateError('invalid_request', detail, { members });
  }
  if (file || upload.state === 'done') {
    const detail = 'This upload is complete. Delete the file instead.';
    throw new DrivegateError('invalid_request', detail);
  }
  if (upload.state === 'rejected') await cleanUp(job, upload);
}
