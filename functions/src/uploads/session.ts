import { DrivegateError } from '../core/errors.js';
import { getFile, type DriveFile, type NewFile } from '../drive/files.js';
import { cancelSession, openSession, type Session, type Target } from '../drive/resumable.js';
import { isPublic } from '../drive/sharing.js';
import { actorFor } from '../files/owner.js';
import { newProperties, type Properties } from '../files/record.js';
import { isReserved } from './attendance.js';
import type { Job } from './job.js';
import { pathOf } from './placement.js';
import { KEEP_MS, SESSION_MS, type Plan, type Upload } from './record.js';

export function newFileOf(upload: Upload, parent: string): NewFile {
  const { name, mimeType, description, appProperties } = upload.plan as Plan;
  const own = newProperties(upload.owner, upload.way === 'direct' ? 'pending' : 'stored');
  return {
    ...{ id: upload.fileId, name, mimeType, description, parents: [parent] },
    appProperties: { ...appProperties, ...own },
  };
}

/** New bytes show as soon as they have arrived, so a file that is to be private is made so first. */
async function hideFirst(job: Job, upload: Upload): Promise<void> {
  const file: DriveFile | undefined = await getFile(job.drive, upload.fileId);
  if (!file || !isPublic(file) || !upload.identity) return;
  await job.editor.update(actorFor(upload.identity, null), file.id, { public: false });
}

async function targetOf(job: Job, upload: Upload): Promise<Target> {
  // Checked now, because Drive may not mention a missing folder until the last byte.
  if (!upload.replaces) {
    return { create: newFileOf(upload, await job.folders.ensure(job, pathOf(upload))) };
  }
  if (upload.public === false) await hideFirst(job, upload);
  const { mimeType, description, appProperties } = upload.plan as Plan;
  const mark = { upload: upload.id } satisfies Partial<Properties>;
  return {
    replace: upload.fileId,
    patch: { mimeType, description, appProperties: { ...appProperties, ...mark } },
  };
}

/**
 * Opens a session and records it, before anyone can use it: a cancel or a newer overwrite must be
 * able to close every session that there is. Without `session`, another request was first.
 */
export async function recordNewSession(
  job: Job,
  upload: Upload,
  origin?: string,
): Promise<{ upload: Upload; session?: Session }> {
  const { drive, ledger } = job;
  const session = await openSession(drive, await targetOf(job, upload), upload.size, origin);
  if (typeof session === 'string') return { upload: await ledger.reread(upload) };

  const now = Date.now();
  const changes = {
    way: upload.way,
    session: await job.sessions.seal(session),
    sessionEndsAt: now + SESSION_MS,
    expiresAt: now + KEEP_MS,
    // From here on a direct upload is in its client's hands.
    ...(upload.way === 'direct' && { attendedUntil: 0, dueAt: now, looks: 0 }),
  };
  const close = (): Promise<void> => cancelSession(drive, session).catch(() => undefined);
  const after = await ledger
    .change(
      upload,
      (current) =>
        current.state === 'open' &&
        current.session === upload.session &&
        isReserved(current) &&
        changes,
    )
    .catch(async (error: unknown) => {
      // Should the write land after all, a dead session shows that its reservation is free.
      await close();
      throw error;
    });
  if (after.session === changes.session) return { upload: after, session };
  await close();
  return { upload: after };
}

export const notOpened = (): DrivegateError =>
  new DrivegateError('unavailable', 'Drive kept dropping the upload.');
