import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { queueByKey } from '../core/async.js';
import { digest } from '../core/digest.js';
import { DrivegateError, hasCode } from '../core/errors.js';
import type { Store } from '../firestore/store.js';

interface Attempt {
  account: string;
  /** False while the password is still being checked. */
  failed: boolean;
  expiresAt: number;
}

/** Runs `guess` unless the account has had too many wrong ones. */
export type Throttle = <T>(
  email: string,
  tenant: string | undefined,
  guess: () => Promise<T>,
) => Promise<T>;

const MAX_FAILURES = 5;
const WINDOW_MS = 5 * 60_000;
const TRIES_FOR_A_PLACE = 7;
/** Without a limit, each request in the queue would sit out a Firestore timeout in its turn. */
const MAX_QUEUE_MS = 8000;

function throttled(untilMs: number): DrivegateError {
  const retryAfter = Math.max(1, Math.ceil((untilMs - Date.now()) / 1000));
  const detail = `Too many attempts for this account. Try again in ${retryAfter} seconds.`;
  return new DrivegateError('rate_limited', detail, { retryAfter });
}

/**
 * An attempt is written down before it is counted, and counted before the password is tried. Of
 * any six that overlap, on any instances, the last to be written sees all six and stands back.
 */
export function createThrottle(store: Store): Throttle {
  const attempts = store.collection<Attempt>('drivegateAttempts', 1);
  const inTurn = queueByKey();

  async function liveAttempts(account: string): Promise<Attempt[]> {
    const all = await attempts.where('account', account);
    return all.filter(({ expiresAt }) => expiresAt > Date.now());
  }

  async function takePlace(account: string, queuedAt: number): Promise<string> {
    if (Date.now() - queuedAt > MAX_QUEUE_MS) {
      throw new DrivegateError('unavailable', 'Counting attempts in Firestore is taking too long.');
    }
    for (let tries = 1; tries <= TRIES_FOR_A_PLACE; tries++) {
      // The places were held by attempts still under way, which may yet succeed.
      if (tries > 1) await sleep((1 + Math.random()) * 2 ** tries * 15);
      const id = randomUUID();
      await attempts.set(id, { account, failed: false, expiresAt: Date.now() + WINDOW_MS });
      const live = await liveAttempts(account);
      if (live.length <= MAX_FAILURES) return id;
      await attempts.delete(id);
      const failures = live.filter(({ failed }) => failed);
      if (failures.length >= MAX_FAILURES) {
        throw throttled(Math.min(...failures.map(({ expiresAt }) => expiresAt)));
      }
    }
    throw throttled(Date.now() + 5000);
  }

  return async (email, tenant, guess) => {
    const account = digest(tenant ?? null, email.normalize('NFKC').toLowerCase());
    const queuedAt = Date.now();
    const id = await inTurn(account, () => takePlace(account, queuedAt));
    let failed = false;
    try {
      return await guess();
    } catch (error) {
      failed = hasCode(error, 'invalid_grant') && error.members.reason !== 'mfa_required';
      throw error;
    } finally {
      await (failed ? attempts.update(id, { failed }) : attempts.delete(id));
    }
  };
}
