import { setTimeout as sleep } from 'node:timers/promises';
import { DrivegateError, hasCode } from '../core/errors.js';
import type { Job } from './job.js';
import { contended, type Changes } from './ledger.js';
import { arrivalOf } from './progress.js';
import { retryKeyOf, type Upload, type UploadDocument } from './record.js';

// A request says for how long it is working on an upload. Nothing relies on that for safety: it
// only spares live requests from being interrupted, and tells when a reservation is left over.

const LEAST_MS = 10_000;
const STREAM_MS = 60_000;
const POLL_MS = 150;
const MAX_ROUNDS = 20;

export const isAttended = (upload: Upload): boolean => upload.attendedUntil > Date.now();

export const isReserved = ({ metered, charged, size }: Upload): boolean =>
  !metered || charged >= (size ?? 0);

export function attendance(
  { attempt }: Job,
  { way, size }: Pick<UploadDocument, 'way' | 'size'>,
): Pick<UploadDocument, 'attempt' | 'attendedUntil' | 'dueAt' | 'looks'> {
  // A second more for each megabyte that it has to send.
  const sending = { whole: (size ?? 0) / 1000, direct: 0, stream: STREAM_MS }[way];
  const attendedUntil = Date.now() + LEAST_MS + Math.round(sending);
  return { attempt, attendedUntil, dueAt: attendedUntil, looks: 0 };
}

export async function pause({ drive }: Job): Promise<void> {
  if (drive.deadline.timeout() < LEAST_MS) {
    throw new DrivegateError('unavailable', 'Another upload of this file is still under way.');
  }
  await sleep(POLL_MS * (0.5 + Math.random()));
}

/** Gives back the reservation of an upload that nobody is working on and no bytes can reach. */
export async function releaseIfStranded(job: Job, upload: Upload): Promise<boolean> {
  const { session, attempt } = upload;
  if (isAttended(upload)) return false;
  if (session && upload.way === 'direct' && (await arrivalOf(job, upload)).state !== 'dead') {
    return false;
  }
  const isSame = (now: Upload): boolean =>
    now.state === 'open' && now.session === session && now.attempt === attempt;
  const after = await job.ledger.change(
    upload,
    (now) => isSame(now) && now.charged > 0 && { charged: 0 },
  );
  return after.charged < upload.charged;
}

/** An owner need not wait for the housekeeping to be rid of their own failed uploads. */
export async function reclaimQuota(job: Job, error: unknown): Promise<void> {
  if (!hasCode(error, 'rate_limited')) throw error;
  const equal = { owner: job.owner, drive: job.drive.key, state: 'open' } as const;
  const largest = (await job.ledger.documents.query({ equal, limit: 50 }))
    .filter((upload) => upload.charged > 0 && !isAttended(upload))
    .sort(
      (a, b) => Number(Boolean(a.session)) - Number(Boolean(b.session)) || b.charged - a.charged,
    )
    .slice(0, 3);
  const released = await Promise.all(largest.map((upload) => releaseIfStranded(job, upload)));
  if (!released.includes(true)) throw error;
}

/**
 * Takes up an upload whose bytes have yet to be sent, reserving them again if they were given back.
 * With `alone`, it first waits for any other request that is sending them.
 */
export async function attend(job: Job, found: Upload, alone = false): Promise<Upload> {
  const { ledger } = job;
  let upload = found;
  for (let round = 0; round < MAX_ROUNDS; upload = await ledger.reread(upload)) {
    if (upload.state !== 'open' || (upload.attempt === job.attempt && isReserved(upload))) {
      return upload;
    }
    if (alone && isAttended(upload) && upload.attempt !== job.attempt) {
      await pause(job);
      continue;
    }
    round++;
    const { id, updateTime } = upload;
    const changes = { ...attendance(job, upload), plan: upload.plan ?? found.plan };
    const taken = isReserved(upload)
      ? await ledger.change(upload, (now) => now.updateTime === updateTime && changes)
      : await ledger
          .reserve(id, { ...upload, ...changes }, upload, {
            allowance: ledger.allowance(job.owner),
          })
          .catch((error: unknown) => reclaimQuota(job, error));
    if (taken && taken.attempt === job.attempt) return taken;
  }
  throw contended();
}

/** After a failure, lets the next request in at once, and gives back what was not stored. */
export async function leave(
  job: Job,
  upload: Upload,
  error: unknown,
  keyless = false,
): Promise<void> {
  const isStored = error instanceof DrivegateError && 'file' in error.members;
  // A repeat holds the upload as it was before it took it up, and that shows nothing to give back.
  const latest =
    upload.attempt === job.attempt || upload.state !== 'open'
      ? upload
      : await job.ledger.reread(upload).catch(() => upload);
  await job.ledger
    .change(latest, (now) => {
      const isMine = now.state === 'open' && now.attempt === job.attempt && now.attendedUntil > 0;
      const changes: Changes = {
        ...(isMine && { attendedUntil: 0, dueAt: Date.now() }),
        ...(isMine && !isStored && { charged: 0 }),
        ...(keyless && !now.retryKey && { retryKey: retryKeyOf(now) }),
      };
      return Object.keys(changes).length > 0 && changes;
    })
    // The housekeeping does the same, a little later.
    .catch(() => undefined);
}
