import { getFile, type DriveFile } from '../drive/files.js';
import { askProgress, cancelSession, type Progress, type Session } from '../drive/resumable.js';
import { propertiesOf } from '../files/record.js';
import type { Job } from './job.js';
import type { Upload } from './record.js';

/** What Drive has of an upload. `deleted` is an overwrite whose file has gone before it. */
export type Arrival = Exclude<Progress, { state: 'id-in-use' }> | { state: 'deleted' };

export const isPending = (file: DriveFile): boolean => propertiesOf(file).state === 'pending';

export async function sessionOf({ sessions }: Job, upload: Upload): Promise<Session | undefined> {
  return upload.session === undefined ? undefined : (await sessions.open(upload.session))?.value;
}

/** After this, the upload's bytes are in Drive or never will be. */
export async function closeSession(job: Job, upload: Upload): Promise<void> {
  const session = await sessionOf(job, upload);
  if (session) await cancelSession(job.drive, session);
}

/** Goes by the file alone, so all that is not there counts as `dead`. */
export async function lookForFile({ drive }: Job, upload: Upload): Promise<Arrival> {
  const file = await getFile(drive, upload.fileId);
  if (file && (!upload.replaces || propertiesOf(file).upload === upload.id)) {
    return { state: 'complete', file };
  }
  return { state: upload.replaces && (!file || file.trashed) ? 'deleted' : 'dead' };
}

export async function arrivalOf(job: Job, upload: Upload): Promise<Arrival> {
  const found = await lookForFile(job, upload);
  const session = found.state === 'dead' && (await sessionOf(job, upload));
  if (!session) return found;
  const progress = await askProgress(job.drive, session);
  if (progress.state === 'partial' || progress.state === 'dead') return progress;
  // A session repeats the reply that it ended with, which may be long out of date.
  const file = await getFile(job.drive, upload.fileId);
  if (file) return { state: 'complete', file };
  return progress.state === 'complete' ? progress : found;
}
