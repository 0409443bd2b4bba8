import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { UserRef } from '../auth/caller.js';
import { queueByKey } from '../core/async.js';
import { digest } from '../core/digest.js';
import { DrivegateError, hasCode } from '../core/errors.js';
import { limits } from '../core/limits.js';
import { createDriveClient } from '../drive/client.js';
import { getAccount, type DriveAccount } from '../drive/files.js';
import { fixedToken } from './access-tokens.js';
import type { Code } from './drives.js';
import type { Grant, Grants } from './grants.js';
import { DRIVE_FILE_SCOPE, type Consent } from './oauth.js';

export interface ConnectParts {
  rootUrl: string;
  grants: Grants;
  isAlive: (holder: string, grant: Grant) => Promise<boolean>;
}

/** Exchanges a code, stores the grant, and gives the Google account that it is for. */
export type Connect = (holder: string, code: Code, user?: UserRef) => Promise<DriveAccount>;

/** When to look for the grant that another instance may be making from the same code. */
const REPEAT_WAITS_MS = [0, 250, 500];

/** About as long as a code lasts. Not `max`, which would allocate every slot at the start. */
const UNSAVED = { maxSize: 500, sizeCalculation: () => 1, ttl: 10 * 60_000 };

export function createConnect({ rootUrl, grants, isAlive }: ConnectParts): Connect {
  const oneAtATime = queueByKey();
  // Google takes a code once, so what it gave is kept for a retry if a later step fails.
  const unsaved = new LRUCache<string, Consent>(UNSAVED);

  async function accept(
    holder: string,
    id: string,
    consent: Consent,
    previous: Grant | undefined,
    user?: UserRef,
  ): Promise<DriveAccount> {
    const { accessToken, refreshToken, scopes } = consent;
    if (!scopes.includes(DRIVE_FILE_SCOPE)) {
      const detail =
        'Access to Drive was not granted. Connect again, and tick the Google Drive box.';
      throw new DrivegateError('drive_consent_required', detail);
    }
    const account = await getAccount(
      createDriveClient(rootUrl, fixedToken(accessToken), limits.driveBudgetMs),
    );
    if (previous && previous.account.id !== account.id) {
      throw new DrivegateError(
        'drive_account_mismatch',
        'That is a different Google account from the one that holds the files. Choose the same ' +
          'account, or disconnect Drive first to start afresh with this one.',
      );
    }
    if (refreshToken) await grants.save(holder, { id, account, refreshToken }, user);
    else if (!previous || !(await isAlive(holder, previous))) {
      throw new DrivegateError(
        'drive_consent_required',
        'Google gave no refresh token. Ask again with the consent page forced: on Android, setPrompt(Prompt.CONSENT).',
      );
    }
    return account;
  }

  async function connect(holder: string, code: Code, user?: UserRef): Promise<DriveAccount> {
    const id = code.id ?? randomUUID();
    const previous = await grants.read(holder);
    const key = digest(holder, code.value ?? id);
    let consent = unsaved.get(key);
    unsaved.delete(key);
    if (previous?.id === id) return previous.account;
    try {
      consent ??= await code.exchange();
      return await accept(holder, id, consent, previous, user);
    } catch (error) {
      if (consent && code.value && hasCode(error, 'unavailable', 'rate_limited')) {
        unsaved.set(key, consent);
      }
      for (const ms of code.id && hasCode(error, 'invalid_request') ? REPEAT_WAITS_MS : []) {
        await sleep(ms);
        const grant = await grants.read(holder);
        if (grant?.id === id) return grant.account;
      }
      throw error;
    }
  }

  // So that a repeat finds the grant, and Google does not see its code twice.
  return (holder, code, user) => oneAtATime(holder, () => connect(holder, code, user));
}
