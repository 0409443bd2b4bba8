import { unlessAborted } from '../abort.js';
import { hasCode } from '../errors.js';
import type { CallOptions, ClientOptions } from '../options.js';

const CALL_RETRIES = 3;
const TRANSFER_RETRIES = 7;
const MAX_WAIT_SECONDS = 300;
const FIRST_BACKOFF_SECONDS = 0.5;
const MAX_BACKOFF_SECONDS = 32;

interface Purpose extends CallOptions {
  /** An upload or a download, which tries harder and waits for an offline device to come back. */
  transfer?: boolean;
  onRetry?: () => void;
}

export interface Retrier {
  /** Repeats `attempt` while it fails for a passing reason. */
  run<Result>(attempt: () => Promise<Result>): Promise<Result>;
  /** Getting further than ever before wipes out the failures so far. */
  reached(offset: number): void;
}

/** Resolves after `seconds`, or with `untilOnline`, once the device is also online. */
function pause(seconds: number, untilOnline: boolean, signal?: AbortSignal): Promise<unknown> {
  let timer: ReturnType<typeof setTimeout>;
  const over = new Promise((resolve) => {
    timer = setTimeout(() => {
      if (!untilOnline || globalThis.navigator?.onLine !== false) resolve(undefined);
      else addEventListener('online', resolve, { once: true, signal });
    }, seconds * 1000);
  });
  return unlessAborted(over, signal).finally(() => clearTimeout(timer));
}

export function createRetrier(options: ClientOptions, purpose: Purpose): Retrier {
  const { transfer = false, signal, onRetry } = purpose;
  const { maxRetries = transfer ? TRANSFER_RETRIES : CALL_RETRIES } = options;
  const { maxWait = MAX_WAIT_SECONDS } = options;
  let [failures, waits, waited, furthest] = [0, 0, 0, 0];

  /** Throws `error` unless another try is worth its wait. */
  function secondsAfter(error: unknown): number {
    if (!hasCode(error, 'network', 'unavailable', 'rate_limited', 'upload_incomplete')) throw error;
    // A rate limit is a queue rather than a fault, so only the time spent in it counts.
    if (error.code !== 'rate_limited' && ++failures > maxRetries) throw error;
    const backoff = Math.min(FIRST_BACKOFF_SECONDS * 2 ** waits++, MAX_BACKOFF_SECONDS);
    // The jitter comes on top of Retry-After, so that those who were refused together spread out.
    const seconds = Math.max(error.retryAfter ?? 0, backoff / 2) + (Math.random() * backoff) / 2;
    if ((waited += seconds) > maxWait) throw error;
    return seconds;
  }

  return {
    async run(attempt) {
      for (;;) {
        try {
          return await attempt();
        } catch (error) {
          const seconds = secondsAfter(error);
          onRetry?.();
          await pause(seconds, transfer, signal);
        }
      }
    },
    reached(offset) {
      if (offset > furthest) [failures, waits, waited, furthest] = [0, 0, 0, offset];
    },
  };
}
