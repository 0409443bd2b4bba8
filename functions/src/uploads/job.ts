import { randomUUID } from 'node:crypto';
import type { Drives } from '../connections/drives.js';
import type { Sealer } from '../core/sealer.js';
import type { Session } from '../drive/resumable.js';
import type { Describer } from '../files/describe.js';
import type { Editor } from '../files/edit.js';
import type { Folders, Space } from '../files/folders.js';
import type { NameClaims } from '../files/name-claims.js';
import type { Owner } from '../files/owner.js';
import type { Sharing } from '../files/sharing.js';
import type { Events } from '../hooks/after.js';
import type { Rules } from '../hooks/before.js';
import type { Settings } from '../settings/settings.js';
import type { Ledger } from './ledger.js';

export interface UploadParts {
  settings: Settings;
  drives: Drives;
  ledger: Ledger;
  sessions: Sealer<Session>;
  folders: Folders;
  describe: Describer;
  claims: NameClaims;
  sharing: Sharing;
  editor: Editor;
  rules: Rules;
  events: Events;
  inTurn: <T>(key: string, task: () => Promise<T>) => Promise<T>;
}

/** One request's work on an owner's uploads. */
export interface Job extends UploadParts, Space {
  /** Names this request in the uploads that it works on. */
  attempt: string;
  /** The housekeeping has none but what an upload holds. */
  identity?: Owner;
}

export async function openJob(parts: UploadParts, owner: string, identity?: Owner): Promise<Job> {
  return {
    ...parts,
    owner,
    identity,
    drive: await parts.drives.open(owner),
    attempt: randomUUID(),
  };
}
