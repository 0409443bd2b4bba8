import type { File } from '../../../functions/src/library.js';
import type { EditPlan, Plan, UploadPlan } from './plan.js';

// What the audit goes by. Every time is this process's `performance.now()`.

/** One request, repeated until it had an answer or its client gave up. */
export interface Exchange {
  sentAt: number;
  endedAt: number;
  tries: number;
  /** `ok`, the code of a refusal, or `unanswered`. */
  outcome: string;
  detail?: string;
  file?: File;
}

export interface Upload extends UploadPlan {
  /** Of the bytes that were sent, which for a corrupt upload are not those declared. */
  sha256: string;
  sends: Exchange[];
  cancel?: Exchange;
  /** When the client first had an upload URL, and the last that it was given. */
  started?: { at: number; uploadUrl: string };
}

export type Edit = EditPlan & Exchange & { fileId: string };

/** What the clients did to one path, and what they were told. */
export interface Story extends Omit<Plan, 'uploads' | 'edits'> {
  uploads: Upload[];
  edits: Edit[];
}

/** A file in Drive, from one change until the next. */
export interface Version {
  at: number;
  id: string;
  sha256: string;
  description: string | undefined;
  /** False while a direct upload has yet to be checked. */
  stored: boolean;
  public: boolean;
  trashed: boolean;
  /** Set when an unshare that was held back on purpose made this change: when it was sent. */
  lateUnshareSentAt?: number;
}

/** A file or folder that is in Drive now. */
export interface Item {
  id: string;
  isFolder: boolean;
  /** The Drive that holds it, and the key of the user whom it is marked for. */
  drive: string;
  owner: string | undefined;
  /** From the top of the Drive. */
  path: string;
}

/** A hook that ran to its end. */
export interface HookRun {
  hook: 'afterUpload' | 'afterUpdate' | 'afterDelete';
  ownerId: string;
  file: Pick<File, 'id' | 'name' | 'sha256' | 'public' | 'description' | 'updatedAt'>;
}

export interface Account {
  uid: string;
  owner: string;
  drive: string;
  /** The sum of the user's quota counters. Undefined where there is no quota. */
  charged: number | undefined;
}

export interface Evidence {
  stories: Story[];
  accounts: Account[];
  /** By file name, oldest first. */
  history: Map<string, Version[]>;
  items: Map<string, Item>;
  hookRuns: HookRun[];
  /** The upload URLs at which Drive still waits for bytes. */
  liveUrls: Set<string>;
  /** Whether every upload URL has expired, and the housekeeping has nothing left to do. */
  isFinal: boolean;
}
