import { setTimeout as sleep } from 'node:timers/promises';
import { explainDrive } from './explain.js';
import { isRateLimit, mayRetry, type GoogleFailure } from './failure.js';

/** The time that one request has left for Google. */
export interface Deadline {
  /** A timeout for the next call: at most `mostMs`, and never past the deadline. */
  timeout(mostMs?: number): number;
  /** Waits before another try. Throws when there should be none. */
  backOff(failure: GoogleFailure, failures: number): Promise<void>;
}

/** An outage may last any time, so the caller hears of it within seconds. */
const MAX_FAILURES = 6;
/** A rate limit passes, so it gets the whole budget. This many only bounds a long one. */
export const MAX_REFUSALS = 20;
/** A longer wait is passed on to the client, as `Retry-After`. */
const MAX_DELAY_MS = 32_000;
/** The last try is made this long before the deadline. */
const LAST_TRY_MS = 2000;

/** Google's advice: 1, 2, 4... seconds, and up to one more so that clients spread out. */
function afterRefusal(refusals: number, leftMs: number): number {
  const advised = 1000 * (2 ** (refusals - 1) + Math.random());
  return Math.max(1000, Math.min(advised, MAX_DELAY_MS, leftMs - LAST_TRY_MS));
}

/** Most failures are a single lost call, so the first waits are short. */
const afterFailure = (failures: number): number => Math.random() * 100 * 2 ** failures;

export function createDeadline(budgetMs: number): Deadline {
  const end = Date.now() + budgetMs;
  return {
    timeout: (mostMs = Infinity) => Math.max(1, Math.min(mostMs, end - Date.now())),
    async backOff(failure, failures) {
      const leftMs = end - Date.now();
      const limited = isRateLimit(failure);
      const usual = limited ? afterRefusal(failures, leftMs) : afterFailure(failures);
      const asked = (failure.retryAfter ?? 0) * 1000;
      const delay = asked > 0 ? Math.max(usual, asked + afterFailure(1)) : usual;
      const tooOften = failures >= (limited ? MAX_REFUSALS : MAX_FAILURES);
      const tooLate = delay > MAX_DELAY_MS || delay >= leftMs - (limited ? LAST_TRY_MS / 2 : 0);
      if (!mayRetry(failure) || tooOften || tooLate) throw explainDrive(failure);
      await sleep(delay);
    },
  };
}
