import { isDeepStrictEqual } from 'node:util';
import { digest } from '../core/digest.js';
import { getFile, type DriveFile } from '../drive/files.js';
import type { Actor } from '../files/owner.js';
import { metadataOf, propertiesOf, sha256Of, toProperties } from '../files/record.js';
import type { Upload as Proposal } from '../hooks/hooks.js';
import { attendance, reclaimQuota } from './attendance.js';
import { openJob, type Job, type UploadParts } from './job.js';
import { contended } from './ledger.js';
import { destinationOf, planNewFile } from './plan.js';
import type { Allowance } from './quota.js';
import { KEEP_MS, retryKeyOf, type State, type Upload } from './record.js';
import { admit, isRepeatOf, keyConflict, type Admitted, type UploadRequest } from './request.js';

/** After these the file id is spent, and the key may be used again. */
const FREES_KEY: State[] = ['rejected', 'cancelled', 'expired'];
const MAX_GENERATIONS = 10;
const MAX_ROUNDS = 50;

interface Beginning {
  job: Job;
  actor: Actor;
  request: Admitted;
  allowance: Allowance | undefined;
}

/** Undefined when it has to be tried again: something that it read has changed. */
async function create(
  { job, actor, request, allowance }: Beginning,
  id: string,
  decided: Proposal,
): Promise<Upload | undefined> {
  const destination = await destinationOf(job, actor, id, request, decided);
  if (!destination) return undefined;
  const { also, ...where } = destination;
  const { way, size, fingerprint, input } = request;
  const document = {
    ...{ state: 'open' as const, way, owner: job.owner, identity: actor.identity },
    ...{ drive: job.drive.key, fingerprint, size, sha256: input.sha256 ?? null },
    ...where,
    ...attendance(job, request),
    ...{ metered: allowance !== undefined, charged: 0, chargedDay: 0 },
    expiresAt: Date.now() + KEEP_MS,
  };
  return job.ledger.reserve(id, document, undefined, { allowance, also });
}

/** The upload with this id, made now unless it exists. */
async function getOrCreate(beginning: Beginning, id: string, mayExist: boolean): Promise<Upload> {
  const { job, actor, request } = beginning;
  const { ledger, rules } = job;
  const read = (): Promise<Upload | undefined> => ledger.documents.get(id);
  // Most requests are no repeat, and save a read by just trying. A hook must not be asked twice.
  const readsFirst = mayExist && (rules.judgesUploads(actor) || request.proposal.overwrite);
  const earlier = readsFirst ? await read() : undefined;
  if (earlier) return earlier;

  const decided = { ...request.proposal, ...(await rules.upload(actor, request.proposal)) };
  const inLine = <T>(task: () => Promise<T>): Promise<T> =>
    decided.overwrite ? job.inTurn(digest(job.owner, decided.folder, decided.name), task) : task();
  return inLine(async () => {
    for (let round = 0, { allowance } = beginning; round < MAX_ROUNDS; round++) {
      const upload = await create({ ...beginning, allowance }, id, decided).catch(
        async (error: unknown) => {
          // The room may have gone to this very upload.
          const existing = mayExist || round > 0 ? await read().catch(() => undefined) : undefined;
          if (existing) return existing;
          await reclaimQuota(job, error);
          allowance &&= ledger.allowance(job.owner);
          return undefined;
        },
      );
      const found = upload ?? (await read());
      if (found) return found;
    }
    throw contended();
  });
}

async function underKey(beginning: Beginning, key: string): Promise<Upload> {
  const { job, request } = beginning;
  for (let generation = 0; generation < MAX_GENERATIONS; generation++) {
    const id = digest('key', job.owner, job.drive.key, key, generation);
    const upload = await job.inTurn(id, () => getOrCreate(beginning, id, true));
    if (FREES_KEY.includes(upload.state)) continue;
    if (await isRepeatOf(upload, request)) return upload;
    throw keyConflict();
  }
  throw keyConflict('Too many uploads under this idempotency key were refused or cancelled.');
}

async function isFiledAsPlanned(
  job: Job,
  { plan, state }: Upload,
  stored: DriveFile,
): Promise<boolean> {
  if (!plan) return true;
  if (!isDeepStrictEqual(toProperties(metadataOf(stored)), { ...plan.appProperties })) return false;
  // Until it is done, the file may be in a folder that was only a guess.
  return state !== 'done' || (await job.describe.one(job, stored)).folder === plan.folder;
}

/** Without a key, two uploads that succeed are two files, but one that failed is taken up again. */
async function failedEarlier({ job, request }: Beginning): Promise<Upload | undefined> {
  const { documents } = job.ledger;
  const { fingerprint } = request;
  const retryKey = retryKeyOf({ owner: job.owner, drive: job.drive.key, fingerprint });
  const [[latest], first] = await Promise.all([
    documents.query({ equal: { retryKey }, limit: 1 }),
    // Version 1 used the retry key as the document's id.
    documents.get(retryKey),
  ]);
  const upload = latest ?? (first?.retryKey ? first : undefined);
  if (!upload) return undefined;
  const file = await getFile(job.drive, upload.fileId);
  const isUntouched = file
    ? (sha256Of(file) ?? upload.sha256) === upload.sha256 &&
      file.name === (upload.plan ?? request.input).name &&
      !file.explicitlyTrashed &&
      !propertiesOf(file).sharing &&
      (await isFiledAsPlanned(job, upload, file))
    : upload.state === 'open' && upload.dueAt !== null;
  // Only one request takes it up: the next is an upload of its own.
  const { updateTime } = upload;
  const taken = await job.ledger.change(
    upload,
    (now) => now.updateTime === updateTime && { retryKey: null },
  );
  return isUntouched && !FREES_KEY.includes(taken.state) ? taken : undefined;
}

/** Finds the upload that this request repeats, or records a new one. Nothing is in Drive yet. */
export async function begin(
  parts: UploadParts,
  actor: Actor,
  asked: UploadRequest,
): Promise<{ job: Job; upload: Upload }> {
  const { owner, identity } = actor;
  const request = await admit(parts.settings, actor, asked);
  const { way, proposal, input } = request;
  const allowance = actor.caller ? parts.ledger.allowance(owner) : undefined;
  const job = await openJob(parts, owner, identity);
  const beginning = { job, actor, request, allowance };

  const upload = input.idempotencyKey
    ? await underKey(beginning, input.idempotencyKey)
    : (way === 'whole' && !proposal.overwrite && (await failedEarlier(beginning))) ||
      (await getOrCreate(beginning, digest(job.attempt), false));
  return { job, upload: { ...upload, way, plan: upload.plan ?? planNewFile(proposal) } };
}
