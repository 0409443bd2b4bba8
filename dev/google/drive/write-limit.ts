import { driveError } from '../http/errors.js';
import type { Quirks } from './quirks.js';

/** Drive's ceiling on one account's writes, as a leaky bucket. A refused write costs nothing. */
export class WriteLimit {
  readonly #buckets = new Map<string, { level: number; at: number }>();

  admit(account: string, { writesPerSecond, writeBurst }: Quirks): void {
    if (writesPerSecond === Infinity) return;
    const now = performance.now();
    const { level, at } = this.#buckets.get(account) ?? { level: 0, at: now };
    const next = Math.max(0, level - ((now - at) / 1000) * writesPerSecond) + 1;
    if (next > writeBurst) {
      throw driveError(403, 'userRateLimitExceeded', 'User Rate Limit Exceeded');
    }
    this.#buckets.set(account, { level: next, at: now });
  }
}
