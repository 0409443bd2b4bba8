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

/** Every hook is told whose file it is. */
export interface OwnerEvent {
  /** The owner's `Caller.id`. */
  ownerId: string;
  /** The owner in full, tenant included, to pass to `gate.files()`. */
  owner: Owner;
}

/** What the `after` hooks get. `file` is as the change left it, and may have changed since. */
export interface FileEvent extends OwnerEvent {
  file: File;
}

/** What `beforeUpload` gets. */
export interface BeforeUploadEvent extends OwnerEvent {
  caller: Caller;
  upload: Upload;
  /** Set when `upload` is what this stored file would become. */
  file?: File;
}

/** What `beforeDelete` gets. */
export interface BeforeDeleteEvent extends FileEvent {
  caller: Caller;
}

/** What `beforeUpdate` gets. */
export interface BeforeUpdateEvent extends FileEvent {
  caller: Caller;
  /** Only an overwrite has `size` and `mimeType`. */
  changes: FileChanges & { size?: number; mimeType?: string };
}

// With `unknown`, TypeScript could not type a `gate` whose hook returns `gate.files(...)`.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
type Reaction = (event: FileEvent) => any;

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
  beforeUpload?: (event: BeforeUploadEvent) => Awaitable<UploadChanges | undefined | void>;
  /** Runs before an edit, and before an overwrite. */
  beforeUpdate?: (event: BeforeUpdateEvent) => Awaitable<void>;
  /** Runs before a file goes to the trash. */
  beforeDelete?: (event: BeforeDeleteEvent) => Awaitable<void>;
  /** Runs when a file has been stored or overwritten. */
  afterUpload?: Reaction;
  /** Runs when a file has been edited, moved, shared or unshared. */
  afterUpdate?: Reaction;
  /** Runs when a file has gone to the trash. `file` is as it last was. */
  afterDelete?: Reaction;
}
