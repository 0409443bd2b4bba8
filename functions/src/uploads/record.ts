import { digest } from '../core/digest.js';
import type { Owner } from '../files/owner.js';
import type { Stored } from '../firestore/store.js';
import type { Scheduled } from '../housekeeping/sweep.js';

export type State =
  'open' | 'verified' | 'done' | 'rejected' | 'cancelled' | 'expired' | 'superseded';

/** `whole`: the bytes came with the request. `direct`: the client sends them to Drive. */
export type Way = 'whole' | 'direct' | 'stream';

/** What Drive is told of the file. It is decided once, so every repeat stores the same. */
export interface Plan {
  name: string;
  folder: string;
  mimeType: string;
  description?: string | undefined;
  appProperties: Record<string, string | null>;
}

/** An upload in Firestore. It ties the upload to one Drive file id before any byte is sent. */
export interface UploadDocument extends Scheduled {
  state: State;
  way: Way;
  owner: string;
  /** Version 1 has neither this nor a plan; a repeat of the request supplies them. */
  identity?: Owner | undefined;
  plan?: Plan;
  drive: string;
  fileId: string;
  /** A digest of the folder and the name. */
  path?: string;
  /** Whether it may overwrite, and whether `fileId` is a file that was there before it. */
  overwrite: boolean;
  replaces: boolean;

  /** Tells a repeat of an upload from another upload under the same key. */
  fingerprint: string;
  /** What the bytes must be. A stream's are known only at its end. */
  size: number | null;
  sha256: string | null;
  /** True shares the file at the end. Null leaves an overwritten file as it is. */
  public: boolean | null;

  /** The request that is working on it, and how long others give it. */
  attempt?: string;
  attendedUntil: number;
  /** Set when an upload with no key has failed, so that the same request can take it up. */
  retryKey?: string | null;
  /** Drive's upload URL, sealed, and when Drive will forget it. */
  session?: string | undefined;
  sessionEndsAt?: number;
  /** The bytes in Drive are wrong and were never in the owner's hands. */
  discard?: boolean;
  /** Drive would not share the file. It is stored and private, and a repeat asks again. */
  sharingRefused?: boolean;

  /** Whether it counts against the quota, how much it does now, and the end of that day. */
  metered: boolean;
  charged: number;
  chargedDay: number;
  expiresAt: number;
  firstVersion?: true;
}

export type Upload = Stored<UploadDocument>;

export const DAY_MS = 86_400_000;
export const SESSION_MS = 7 * DAY_MS;
/** A day longer than Drive keeps an upload's URL. */
export const KEEP_MS = 8 * DAY_MS;

export const endOfDay = (time: number): number => (Math.floor(time / DAY_MS) + 1) * DAY_MS;

export const retryKeyOf = (upload: Pick<Upload, 'owner' | 'drive' | 'fingerprint'>): string =>
  digest('keyless', upload.owner, upload.drive, upload.fingerprint);

export function fromFirstVersion(
  older: Record<string, unknown>,
  _version: number,
  id: string,
): UploadDocument {
  const first = older as unknown as UploadDocument;
  const isKeyless = id === retryKeyOf(first);
  return {
    ...first,
    way: first.session ? 'direct' : 'whole',
    overwrite: false,
    replaces: false,
    attendedUntil: 0,
    retryKey: isKeyless ? id : null,
    metered: true,
    // An upload with no key was written down only when it had failed, and was then refunded.
    charged: isKeyless ? 0 : (first.size ?? 0),
    chargedDay: endOfDay(first.expiresAt - KEEP_MS),
    dueAt: first.state === 'open' ? 0 : null,
    looks: 0,
    firstVersion: true,
  };
}
