import { queueByKey } from '../core/async.js';
import { digest } from '../core/digest.js';
import { DrivegateError } from '../core/errors.js';
import type { Store, Stored } from '../firestore/store.js';
import type { Drive } from '../connections/connection.js';
import type { Quota } from './quota.js';

/** What must be true of an upload before it is shared. */
export interface Promised {
  /** Tells a repeat of an upload from another upload under the same key. */
  fingerprint: string;
  size: number;
  sha256: string | null;
  public: boolean;
}

interface EntryDocument extends Promised {
  owner: string;
  drive: string;
  fileId: string;
  /** After `rejected` or `cancelled` the file id is spent, and the key may be used again. */
  state: 'open' | 'done' | 'rejected' | 'cancelled';
  /** A direct upload's URL, sealed, and when Drive will forget it. */
  session?: string;
  sessionEndsAt?: number;
  expiresAt: number;
}

export type Entry = Stored<EntryDocument>;

/** Ties each idempotency key to one Drive file id, before any byte is sent. */
export interface Ledger {
  /** `first` is false for a repeat, which is not counted against the quota again. */
  claim(
    owner: string,
    drive: Drive,
    key: string,
    promised: Promised,
  ): Promise<{ entry: Entry; first: boolean }>;
  get(id: string): Promise<Entry | undefined>;
  update(id: string, changes: Partial<EntryDocument>): Promise<void>;
  /** Notes where an upload without a key failed, so that the same request can finish it. */
  leave(owner: string, drive: Drive, fileId: string, promised: Promised): Promise<void>;
  leftBehind(owner: string, drive: Drive, promised: Promised): Promise<Entry | undefined>;
  remove(id: string): Promise<void>;
}

/** A day longer than Drive keeps an upload's URL. */
export const KEEP_MS = 8 * 86_400_000;
const MAX_GENERATIONS = 10;

const conflict = (detail: string): DrivegateError =>
  new DrivegateError('idempotency_conflict', `${detail} Use a new key.`);

export function createLedger(store: Store, quota: Quota): Ledger {
  const entries = store.collection<EntryDocument>('drivegateUploads', 1);
  const inTurn = queueByKey();

  const open = (
    owner: string,
    drive: Drive,
    fileId: string,
    promised: Promised,
  ): EntryDocument => ({
    ...promised,
    owner,
    drive: drive.key,
    fileId,
    state: 'open',
    expiresAt: Date.now() + KEEP_MS,
  });

  /** Undefined when another instance got there first. */
  async function begin(
    id: string,
    owner: string,
    drive: Drive,
    promised: Promised,
  ): Promise<Entry | undefined> {
    const document = open(owner, drive, await drive.newId(), promised);
    const refund = await quota.reserve(owner, promised.size).catch(async (error: unknown) => {
      // The room may have gone to this very upload.
      if (!(await entries.get(id))) throw error;
    });
    if (refund && (await entries.create(id, document))) return { ...document, id };
    await refund?.();
    return undefined;
  }

  const claim: Ledger['claim'] = async (owner, drive, key, promised) => {
    for (let generation = 0; generation < MAX_GENERATIONS; generation++) {
      const id = digest('key', owner, drive.key, key, generation);
      let entry = await entries.get(id);
      if (!entry) {
        const begun = await begin(id, owner, drive, promised);
        if (begun) return { entry: begun, first: true };
        entry = await entries.get(id);
      }
      if (entry?.state !== 'open' && entry?.state !== 'done') continue;
      if (entry.fingerprint === promised.fingerprint) return { entry, first: false };
      throw conflict('This idempotency key was used for a different upload.');
    }
    throw conflict('Too many uploads under this idempotency key were refused or cancelled.');
  };

  const keyless = (owner: string, drive: Drive, { fingerprint }: Promised): string =>
    digest('keyless', owner, drive.key, fingerprint);

  return {
    claim: (owner, drive, key, promised) =>
      inTurn(digest(owner, key), () => claim(owner, drive, key, promised)),
    get: (id) => entries.get(id),
    update: (id, changes) => entries.update(id, changes),
    leave: (owner, drive, fileId, promised) =>
      entries.set(keyless(owner, drive, promised), open(owner, drive, fileId, promised)),
    leftBehind: (owner, drive, promised) => entries.get(keyless(owner, drive, promised)),
    remove: (id) => entries.delete(id),
  };
}
