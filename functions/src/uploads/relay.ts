import type { DriveFile } from '../drive/files.js';
import { sendBytes, type Session } from '../drive/resumable.js';
import { attend } from './attendance.js';
import type { Job } from './job.js';
import { abandon } from './lifecycle.js';
import { closeSession, lookForFile } from './progress.js';
import type { Upload } from './record.js';
import { notOpened, recordNewSession } from './session.js';

// Uploads that the server sends through a recorded session: every overwrite, and every stream.

const TRIES = 4;

export interface Relay {
  upload: Upload;
  /** Where to send the bytes. */
  session?: Session;
  /** Set instead when an earlier attempt got through. With neither, the upload has ended. */
  file?: DriveFile;
}

/** Each attempt has a session of its own, so that the bytes of two are never mixed. */
export async function openRelay(job: Job, found: Upload): Promise<Relay> {
  let upload = found;
  for (let tries = 1; tries <= TRIES; tries++) {
    upload = await attend(job, upload, true);
    if (upload.state !== 'open') return { upload };
    if (upload.session !== undefined || upload.attempt !== found.attempt || tries > 1) {
      await closeSession(job, upload);
      const arrival = await lookForFile(job, upload);
      if (arrival.state === 'complete') return { upload, file: arrival.file };
      if (arrival.state === 'deleted') return abandon(job, upload, 'superseded');
    }
    const opened = await recordNewSession(job, upload);
    if (opened.session) return opened;
    ({ upload } = opened);
  }
  throw notOpened();
}

/** Sends bytes that begin at `start`. Gives the file after the last, or false if Drive dropped it. */
export async function relay(
  { drive }: Job,
  session: Session,
  bytes: Buffer,
  start: number,
): Promise<DriveFile | boolean> {
  const progress = await sendBytes(drive, session, bytes, start);
  return progress.state === 'complete' ? progress.file : progress.state === 'partial';
}
