import { DrivegateError, hasCode } from '../core/errors.js';
import { discardFile, getFile, updateFile, type DriveFile } from '../drive/files.js';
import { sha256Of, toFile, type Properties } from '../files/record.js';
import type { File } from '../files/schemas.js';
import type { Write } from '../firestore/store.js';
import type { AfterHook } from '../hooks/after.js';
import type { Job } from './job.js';
import { noSuchUpload, type Changes } from './ledger.js';
import { place } from './placement.js';
import { closeSession, isPending, lookForFile } from './progress.js';
import type { State, Upload } from './record.js';
import { verify } from './verify.js';

/**
 * An upload's life. No other file changes its state. A transition is a conditional write, so it has
 * one winner; the others read what it did and answer accordingly. docs/architecture.md draws it.
 */
const TRANSITIONS: Partial<Record<State, State[]>> = {
  open: ['verified', 'done', 'rejected', 'cancelled', 'expired', 'superseded'],
  // A direct upload passes through here before its file shows, so that a cancel can no longer win.
  verified: ['done', 'rejected'],
};

export const isUnfinished = ({ state }: Upload): boolean => state in TRANSITIONS;

const dueNow = (): Changes => ({ dueAt: Date.now(), looks: 0 });

function transition(
  { ledger }: Job,
  upload: Upload,
  state: State,
  changes: Changes = {},
  also?: Write[],
): Promise<Upload> {
  const mayMove = (from: Upload): boolean => Boolean(TRANSITIONS[from.state]?.includes(state));
  return ledger.change(upload, (current) => mayMove(current) && { ...changes, state }, also);
}

function eventFor(job: Job, upload: Upload, hook: AfterHook, file: File): Write[] {
  const identity = upload.identity ?? job.identity;
  return identity ? job.events.write(upload.id, hook, { owner: job.owner, identity }, file) : [];
}

export function deletedSince(): DrivegateError {
  const detail = 'The file of this upload has since been deleted. Upload it under a new key.';
  return new DrivegateError('not_found', detail);
}

export function startAgain(): DrivegateError {
  const detail =
    'Drive has dropped this upload. Start it again, and send the bytes to the new uploadUrl.';
  return new DrivegateError('upload_incomplete', detail);
}

/** For those who finish another's upload: these errors are its outcome, with no caller to tell. */
export function ignoreOutcome(error: unknown): void {
  if (!hasCode(error, 'checksum_mismatch', 'not_found', 'sharing_forbidden')) throw error;
}

/** Tells the caller that the bytes are stored although the request failed. */
function withFile(error: unknown, file: File): unknown {
  if (!(error instanceof DrivegateError)) return error;
  if (['checksum_mismatch', 'not_found'].includes(error.code)) return error;
  const next =
    error.code === 'sharing_forbidden'
      ? 'and is private'
      : 'but not finished. Repeat the request to finish it';
  return new DrivegateError(
    error.code,
    `${error.message} The file is stored as ${file.id} ${next}.`,
    { retryAfter: error.retryAfter, members: { file } },
  );
}

/** Removes what an upload that ended badly left in Drive. What reached Drive counts all the same. */
export async function cleanUp(job: Job, upload: Upload): Promise<boolean> {
  const file = upload.replaces ? undefined : await getFile(job.drive, upload.fileId);
  if (!file || file.explicitlyTrashed || !(isPending(file) || upload.discard)) return false;
  const charged = Number(file.size);
  if (upload.way === 'direct') {
    await job.ledger.change(upload, (now) => now.metered && now.charged !== charged && { charged });
  }
  await discardFile(job.drive, file.id);
  return true;
}

/** What a request is told of an upload that has ended. It undoes nothing that the owner did since. */
export async function outcomeOf(job: Job, upload: Upload): Promise<File> {
  const { drive, events, describe } = job;
  if (upload.state === 'cancelled') throw noSuchUpload();
  if (upload.state === 'expired') throw startAgain();
  if (upload.state === 'rejected') {
    await cleanUp(job, upload);
    const kept = upload.replaces ? ", and has already replaced the file's bytes" : '';
    const detail = `What reached Drive was not what was declared${kept}. Upload it again.`;
    throw new DrivegateError('checksum_mismatch', detail);
  }
  if (upload.state === 'done' && events.wants('afterUpload')) await events.deliver(upload.id);
  const stored = await getFile(drive, upload.fileId);
  if (upload.state === 'superseded' && (!upload.replaces || stored?.trashed === false)) {
    const detail = 'A newer upload or edit of this file took over, so these bytes were not stored.';
    throw new DrivegateError('upload_superseded', detail);
  }
  if (!stored || stored.trashed) throw deletedSince();
  const file = await describe.one(job, stored);
  if (!upload.sharingRefused) return file;
  const shared = await job.sharing.publish(drive, stored).catch((error: unknown) => {
    throw withFile(error, file);
  });
  await job.ledger.change(
    upload,
    (now) => Boolean(now.sharingRefused) && { sharingRefused: false },
  );
  return toFile(shared, file.folder);
}

/** What the request that sent the bytes knows, and a later one does not. */
export interface Fresh {
  /** The folder that the file belongs in, checked in Drive. */
  folderId?: Promise<string> | undefined;
}

async function reject(
  job: Job,
  upload: Upload,
  stored: DriveFile,
  mismatch: string,
  fresh?: Fresh,
): Promise<File> {
  // Once the owner could see the file, other bytes may be their own edit.
  const discard = !upload.replaces && (isPending(stored) || fresh !== undefined);
  const charged = upload.way === 'direct' ? Number(stored.size) : discard ? 0 : upload.charged;
  const file = upload.replaces ? await job.describe.one(job, stored) : undefined;
  const event = file ? eventFor(job, upload, 'afterUpdate', file) : [];
  const changes = { discard, charged, dueAt: discard ? Date.now() : null };
  const ended = await transition(job, upload, 'rejected', changes, event);
  if (ended.state !== 'rejected') return outcomeOf(job, ended);
  if (ended.discard) await discardFile(job.drive, stored.id);
  if (event.length > 0) await job.events.deliver(upload.id);
  const fate = file
    ? 'These bytes have already replaced the earlier ones, which Drive keeps as a version for a time'
    : `It was ${ended.discard ? 'discarded' : 'left as it is'}`;
  throw new DrivegateError(
    'checksum_mismatch',
    `The file in Drive had ${mismatch}. ${fate}. Upload it again.`,
    { members: file && { file } },
  );
}

/** Shares the file if that was asked for, and records the upload as done. */
async function conclude(
  job: Job,
  upload: Upload,
  stored: DriveFile,
  folder: string | null,
): Promise<File> {
  const { drive, sharing, events } = job;
  const done = (file: DriveFile, changes?: Changes): Promise<Upload> =>
    transition(
      job,
      upload,
      'done',
      { charged: Number(stored.size), dueAt: null, ...changes },
      eventFor(job, upload, 'afterUpload', toFile(file, folder)),
    );
  const announce = async (shared: DriveFile): Promise<File> => {
    const file = toFile(shared, folder);
    if (events.wants('afterUpload')) await events.deliver(upload.id, { public: file.public });
    return file;
  };

  if (!upload.public || stored.trashed) {
    await done(stored);
    return announce(stored);
  }
  try {
    return await announce(await sharing.publish(drive, stored, done));
  } catch (error) {
    if (!hasCode(error, 'sharing_forbidden', 'forbidden')) throw error;
    await done(stored, { sharingRefused: true });
    await announce(stored);
    throw error;
  }
}

/** Everything after the bytes are in Drive. Each step is safe to repeat, and sharing comes last. */
export async function finish(
  job: Job,
  started: Upload,
  arrived: DriveFile,
  fresh?: Fresh,
): Promise<File> {
  const { drive } = job;
  let [upload, stored] = [started, arrived];
  let folder: string | null = upload.plan?.folder ?? '';
  if (!isUnfinished(upload)) return outcomeOf(job, upload);
  try {
    if (!stored.explicitlyTrashed) {
      const verdict = await verify(drive, stored, upload);
      if ('mismatch' in verdict) return await reject(job, upload, stored, verdict.mismatch, fresh);
      if (isPending(stored)) upload = await transition(job, upload, 'verified', dueNow());
      if (!isUnfinished(upload)) return await outcomeOf(job, upload);

      const { sha256 } = verdict;
      const appProperties = {
        ...(isPending(stored) && { state: 'stored' }),
        ...(sha256 && !sha256Of(stored) && { sha256, md5: stored.md5Checksum ?? '' }),
      } satisfies Partial<Properties>;
      if (Object.keys(appProperties).length > 0) {
        stored = await updateFile(drive, stored, { appProperties });
      }
    }
    if (isPending(stored)) {
      // Its owner trashed it in Drive before it was ever a file of theirs.
      await transition(job, upload, 'rejected', { dueAt: null });
      throw deletedSince();
    }
    if (!upload.replaces && !stored.explicitlyTrashed) {
      stored = await place(job, upload, stored, await fresh?.folderId);
    }
    if (!fresh?.folderId) folder = (await job.describe.one(job, stored)).folder;
    const file = await conclude(job, upload, stored, folder);
    if (stored.trashed) throw deletedSince();
    return file;
  } catch (error) {
    throw withFile(error, toFile(stored, folder));
  }
}

/**
 * Ends an upload whose bytes are not wanted. It is too late once they are the owner's file: the
 * upload then comes back as it is, with that `file`.
 */
export async function abandon(
  job: Job,
  started: Upload,
  state: 'cancelled' | 'expired' | 'superseded' | 'rejected',
): Promise<{ upload: Upload; file?: DriveFile }> {
  let upload = started;
  while (isUnfinished(upload)) {
    const { session } = upload;
    await closeSession(job, upload);
    const arrival = await lookForFile(job, upload);
    const file = arrival.state === 'complete' ? arrival.file : undefined;
    // A newer overwrite takes over a file that has arrived, rather than make a second one.
    const mayDrop = upload.state === 'open' && state !== 'superseded';
    if (file && !(isPending(file) && mayDrop)) return { upload, file };
    if (upload.state === 'verified') {
      return { upload: await transition(job, upload, 'done', { dueAt: null }) };
    }
    // It stays due, so that the housekeeping sees a file that Drive shows only later.
    const changes = { state, charged: Number(file?.size ?? 0), ...dueNow() };
    upload = await job.ledger.change(
      upload,
      (now) => now.state === 'open' && now.session === session && changes,
    );
    if (file && upload.state === state) await discardFile(job.drive, file.id);
  }
  return { upload };
}
