import { DrivegateError } from '../core/errors.js';
import type { Collection, Store, Write } from '../firestore/store.js';
import type { Allowance, Quota } from './quota.js';
import { endOfDay, fromFirstVersion, type Upload, type UploadDocument } from './record.js';

export type Changes = Partial<UploadDocument>;

/**
 * Uploads in Firestore. Every write is conditional on what was read, and a change of `charged`
 * moves the quota's counter in the same commit. So each step has one winner, and is charged once.
 */
export interface Ledger {
  readonly documents: Collection<UploadDocument>;
  allowance(owner: string): Allowance;
  /** Writes `next` with its size reserved, unless it is written or changed first. */
  reserve(
    id: string,
    next: UploadDocument,
    current: Upload | undefined,
    options: { allowance?: Allowance | undefined; also?: Write[] },
  ): Promise<Upload | undefined>;
  /**
   * Applies what `decide` makes of the upload, asking again if another request wrote first.
   * Returns the upload as it then is.
   */
  change(
    upload: Upload,
    decide: (current: Upload) => Changes | false,
    also?: Write[],
  ): Promise<Upload>;
  reread(upload: Upload): Promise<Upload>;
  /** The uploads to this file that have not ended. */
  unfinished(fileId: string): Promise<Upload[]>;
}

const MAX_ROUNDS = 20;

export const contended = (): DrivegateError =>
  new DrivegateError('unavailable', 'Other requests keep changing this upload.', { retryAfter: 1 });

export const noSuchUpload = (): DrivegateError =>
  new DrivegateError('not_found', 'There is no such upload.');

export function createLedger(store: Store, quota: Quota): Ledger {
  const documents = store.collection<UploadDocument>('drivegateUploads', 2, fromFirstVersion);

  async function reread({ id }: Upload): Promise<Upload> {
    const current = await documents.get(id);
    if (current) return current;
    throw noSuchUpload();
  }

  async function write(current: Upload, changes: Changes, also: Write[]): Promise<Upload | false> {
    const next = { ...current, ...changes, ...(!current.metered && { charged: 0 }) };
    const bytes = next.charged - current.charged;
    // What is given back goes to the day that paid for it. What is added counts today.
    const day = bytes < 0 ? current.chargedDay : endOfDay(Date.now());
    if (current.charged === 0) next.chargedDay = day;
    const count = bytes !== 0 && current.metered ? quota.adjust(current.owner, day, bytes) : [];
    const times = await store.commit([documents.write.replace(current, next), ...count, ...also]);
    return times?.[0] !== undefined && { ...next, updateTime: times[0] };
  }

  return {
    documents,
    reread,
    allowance: (owner) => quota.allowance(owner),

    async reserve(id, document, current, { allowance, also = [] }) {
      const charged = allowance ? (document.size ?? 0) : 0;
      const next = { ...document, charged, chargedDay: allowance?.day ?? 0 };
      const writes = [
        current ? documents.write.replace(current, next) : documents.write.create(id, next),
        ...also,
      ];
      const [updateTime] =
        (await (allowance ? allowance.reserve(charged, writes) : store.commit(writes))) ?? [];
      return updateTime === undefined ? undefined : { ...next, id, updateTime };
    },

    async change(upload, decide, also = []) {
      for (let current = upload, round = 0; round < MAX_ROUNDS; round++) {
        const changes = decide(current);
        const next = changes ? await write(current, changes, also) : current;
        if (next) return next;
        current = await reread(current);
      }
      throw contended();
    },

    async unfinished(fileId) {
      // In this order, an upload that moves from the one state to the other is not missed.
      const open = await documents.query({ equal: { fileId, state: 'open' }, limit: 10 });
      if (open.length > 0) return open;
      return documents.query({ equal: { fileId, state: 'verified' }, limit: 10 });
    },
  };
}
