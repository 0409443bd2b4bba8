import type { Drives } from './connections/drives.js';
import { queueByKey } from './core/async.js';
import { createSealer } from './core/sealer.js';
import type { Session } from './drive/resumable.js';
import { createCatalog, type Catalog } from './files/catalog.js';
import { createDescriber } from './files/describe.js';
import { createEditor, type Editor } from './files/edit.js';
import { createFolderCache } from './files/folder-cache.js';
import { createFolders } from './files/folders.js';
import { createLinks, type Links } from './files/links.js';
import { createNameClaims } from './files/name-claims.js';
import { createSharing } from './files/sharing.js';
import type { Store } from './firestore/store.js';
import { createEvents } from './hooks/after.js';
import { createRules } from './hooks/before.js';
import type { Hooks } from './hooks/hooks.js';
import { checkHooks } from './hooks/run.js';
import type { Tasks } from './housekeeping/run.js';
import { sweep } from './housekeeping/sweep.js';
import type { Settings } from './settings/settings.js';
import type { UploadParts } from './uploads/job.js';
import { createLedger } from './uploads/ledger.js';
import { dailyQuota, noQuota } from './uploads/quota.js';
import { adoptFirstVersion, uploadChore } from './uploads/repair.js';

/** The services that work on files. */
export interface FileServices {
  catalog: Catalog;
  editor: Editor;
  links: Links;
  uploads: UploadParts;
  chores: Tasks;
}

export function createFileServices(
  settings: Settings,
  store: Store,
  drives: Drives,
  hooks: Hooks,
): FileServices {
  const cache = createFolderCache();
  const claims = createNameClaims(store);
  const describe = createDescriber(cache);
  const sharing = createSharing(store, drives);
  const events = createEvents(store, checkHooks(hooks), drives, describe);
  const folders = createFolders(store, cache, claims);
  const parts = { settings, drives, folders, describe, sharing, events, rules: createRules(hooks) };

  const links = createLinks(settings, drives);
  const editor = createEditor(parts);
  const quota =
    settings.drive === 'user' ? noQuota(store) : dailyQuota(store, settings.dailyQuotaBytes);
  const uploads: UploadParts = {
    ...parts,
    editor,
    claims,
    ledger: createLedger(store, quota),
    sessions: createSealer<Session>('upload/1', settings.sealKeys),
    inTurn: queueByKey(),
  };

  return {
    catalog: createCatalog({ ...parts, links }),
    editor,
    links,
    uploads,
    chores: {
      unshares: (endsAt) => sweep(store, sharing.chore, endsAt),
      hooks: (endsAt) => sweep(store, events.chore, endsAt),
      async uploads(endsAt) {
        await adoptFirstVersion(uploads);
        return sweep(store, uploadChore(uploads), endsAt);
      },
    },
  };
}
