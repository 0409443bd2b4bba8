import type { Chore } from '../housekeeping/sweep.js';
import { isAttended, releaseIfStranded } from './attendance.js';
import { openJob, type Job, type UploadParts } from './job.js';
import { abandon, cleanUp, finish, ignoreOutcome, isUnfinished } from './lifecycle.js';
import { isPending, lookForFile } from './progress.js';
import type { Upload, UploadDocument } from './record.js';

/** By then, minutes after its last request, no call to make the file can still be on its way. */
const LOOKS_FOR_A_LATE_FILE = 4;
const FIRST_VERSION_AT_ONCE = 200;

const rest = ({ ledger }: Job, upload: Upload): Promise<Upload> =>
  ledger.change(
    upload,
    (now) =>
      now.state === upload.state &&
      now.looks === upload.looks &&
      now.dueAt !== null && { dueAt: null },
  );

async function repair(job: Job, upload: Upload): Promise<unknown> {
  if (!isUnfinished(upload)) return cleanUp(job, upload).then(() => rest(job, upload));
  if (isAttended(upload)) return undefined;

  const arrival = await lookForFile(job, upload);
  if (arrival.state === 'deleted') return abandon(job, upload, 'superseded');
  if (arrival.state === 'complete') {
    const { file } = arrival;
    // Google does not promise to hold an upload to the size that it declared.
    const isOversized = Number(file.size) > (upload.size ?? Infinity);
    const awaitsClient = isPending(file) && upload.state === 'open' && !isOversized;
    if (!awaitsClient) return finish(job, upload, file);
  }
  const hasExpired = Date.now() >= (upload.sessionEndsAt ?? Infinity);
  if (hasExpired || upload.state === 'verified') return abandon(job, upload, 'expired');
  if (arrival.state === 'complete') return undefined;

  if (upload.charged > 0) await releaseIfStranded(job, upload);
  // It stays open, so that a repeat uses the same file id and can make no second copy.
  return !upload.session && upload.looks >= LOOKS_FOR_A_LATE_FILE && rest(job, upload);
}

/** Finishes what a crash left, discards what is oversized or expired, and frees reservations. */
export function uploadChore(parts: UploadParts): Chore<UploadDocument> {
  return {
    name: 'an upload',
    documents: parts.ledger.documents,
    maxLooks: 30,
    async attend(upload) {
      const job = await openJob(parts, upload.owner);
      if (upload.drive !== job.drive.key) return void (await rest(job, upload));
      await repair(job, upload).catch(ignoreOutcome);
    },
  };
}

/** Version 1 had no `dueAt`. Writing such an upload again brings it to the housekeeping's notice. */
export async function adoptFirstVersion({ ledger }: UploadParts): Promise<void> {
  const equal = { v: 1, state: 'open' } as const;
  const uploads = await ledger.documents.query({ equal, limit: FIRST_VERSION_AT_ONCE });
  await Promise.all(
    uploads.map((upload) =>
      ledger.change(upload, (now) => now.updateTime === upload.updateTime && {}),
    ),
  );
}
