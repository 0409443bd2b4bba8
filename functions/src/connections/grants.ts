import type { UserRef } from '../auth/caller.js';
import type { Directory } from '../auth/directory.js';
import { hasChangedHands, tenureOf, type Tenure } from '../auth/tenure.js';
import { log } from '../core/log.js';
import { createSealer } from '../core/sealer.js';
import type { Store } from '../firestore/store.js';
import type { Settings } from '../settings/settings.js';
import type { DriveAccount } from '../drive/files.js';

interface GrantDocument {
  grantId: string;
  accountId: string;
  email: string;
  sealed: string;
  /** Names the grant that died, so that a late write cannot mark its successor. */
  deadGrantId?: string;
  /** Set when the user's address was unverified. Each use then costs a look at the user. */
  unverified: (UserRef & Tenure) | null;
}

export interface Grant {
  id: string;
  account: DriveAccount;
  /** Undefined when it was sealed under a key that is gone. */
  refreshToken: string | undefined;
  dead: boolean;
}

/** Drive grants in Firestore. A `holder` is an owner's key, or the app's. */
export interface Grants {
  read(holder: string): Promise<Grant | undefined>;
  save(
    holder: string,
    grant: { id: string; account: DriveAccount; refreshToken: string },
    user?: UserRef,
  ): Promise<void>;
  markDead(holder: string, grant: Grant): Promise<void>;
  erase(holder: string): Promise<void>;
}

export function createGrants(store: Store, settings: Settings, directory: Directory): Grants {
  const documents = store.collection<GrantDocument>('drivegateGrants', 1);
  // The holder is sealed in, so that a grant copied to another document does not open.
  const sealer = createSealer<{ holder: string; refreshToken: string }>(
    'grant/1',
    settings.sealKeys,
  );

  async function unseal(holder: string, sealed: string): Promise<string | undefined> {
    const opened = await sealer.open(sealed);
    if (opened?.value.holder !== holder) {
      log('WARNING', 'A Drive grant does not open under any of DRIVEGATE_SEAL_KEYS.');
      return undefined;
    }
    if (opened.outdated) {
      await documents.update(holder, { sealed: await sealer.seal(opened.value) });
    }
    return opened.value.refreshToken;
  }

  async function wasSquatters({ unverified }: GrantDocument): Promise<boolean> {
    const user = unverified && (await directory.user(unverified));
    return Boolean(user && hasChangedHands(unverified, user));
  }

  return {
    async read(holder) {
      const document = await documents.get(holder);
      if (!document || (await wasSquatters(document))) return undefined;
      const { grantId, accountId, email, sealed, deadGrantId } = document;
      const refreshToken = await unseal(holder, sealed);
      return {
        id: grantId,
        account: { id: accountId, email },
        refreshToken,
        dead: deadGrantId === grantId,
      };
    },
    async save(holder, { id, account: { id: accountId, email }, refreshToken }, user) {
      const record = user && (await directory.user(user));
      const unverified =
        user && record && !record.emailVerified ? { ...user, ...tenureOf(record) } : null;
      const sealed = await sealer.seal({ holder, refreshToken });
      await documents.set(holder, {
        grantId: id,
        accountId,
        email,
        sealed,
        unverified,
      });
    },
    markDead: (holder, { id }) => documents.update(holder, { deadGrantId: id }),
    erase: (holder) => documents.delete(holder),
  };
}
