import type { Caller } from '../auth/caller.js';
import type { Owner } from '../files/owner.js';
import type { File, FileChanges } from '../files/schemas.js';

type Awaitable<T> = T | Promise<T>;

/** A file that is about to be stored. */
export interface Upload {
  name: string;
  /** In bytes. */
  size: number;
  /** The media type, as declared or guessed. */
  type: string;
  /** The same as `type`, under the name that a File has for it. */
  mimeType: string;
  description: string;
  /** Empty at the top. */
  folder: string;
  metadata: Record<string, string>;
  public: boolean;
  overwrite: boolean;
}

/** What `beforeUpload` may decide. Each field that it returns replaces the caller's. */
export type UploadChanges = Partial<Omit<Upload, 'size' | 'type' | 'mimeType'>>;

/** What the `after` hooks get. */
export interface FileEvent {
  /** The owner's `Caller.id`. */
  ownerId: string;
  /** The owner in full, tenant included, to pass to `gate.files()`. */
  owner: Owner;
  file: File;
}

/**
 * Your own rules and reactions, for routes and callables alike. A `before` hook refuses by throwing
 * a `DrivegateError`. An `after` hook runs at least once for each change, so make it safe to repeat.
 *
 * @example
 * createDrivegate({
 *   hooks: {
 *     beforeUpload: () => ({ folder: 'receipts', public: false }),
 *     afterUpload: ({ ownerId, file }) => db.doc(`receipts/${file.id}`).set({ ownerId }),
 *   },
 * });
 */
export interface Hooks {
  /**
   * Runs before anything is stored. So that no edit gets round it, it also sees what a stored
   * `file` would become by a move, a new name, new metadata or being made public.
   */
  beforeUpload?: (event: {
    caller: Caller;
    upload: Upload;
    file?: File;
  }) => Awaitable<UploadChanges | undefined | void>;
  /** Runs before an edit, and before an overwrite, which has the new bytes' `size` and `mimeType`. */
  beforeUpdate?: (event: {
    caller: Caller;
    file: File;
    changes: FileChanges & { size?: number; mimeType?: string };
  }) => unknown;
  /** Runs before a file goes to the trash. */
  beforeDelete?: (event: { caller: Caller; file: File }) => unknown;
  /** Runs when a file has been stored or overwritten. */
  afterUpload?: (event: FileEvent) => unknown;
  /** Runs when a file has been edited, moved, shared or unshared. */
  afterUpdate?: (event: FileEvent) => unknown;
  /** Runs when a file has gone to the trash. `file` is as it last was. */
  afterDelete?: (event: FileEvent) => unknown;
}
