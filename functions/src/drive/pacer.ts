import { DrivegateError } from '../core/errors.js';

/** Leave to send one write. The pacer learns from what Drive answered. */
export interface Turn {
  accepted(): void;
  refused(): void;
}

interface Waiter {
  since: number;
  start(): void;
}

/** Google documents about three writes a second for an account. */
const WRITE_MS = 1000 / 3;
const GAP_MS = { none: 50, first: 250, afterSuccess: 1000, longest: 8000 };
const RECOVERY = 0.8;
/** After this long without a write, an old limit says nothing. */
const FORGET_MS = 10_000;
/** What a write needs of its request's budget, once it is its turn. */
const RESERVE_MS = 5000;

/**
 * Spaces out one account's writes, from the moment that Drive refuses one. Each refusal doubles the
 * gap between them and each success narrows it, until there is none. As in TCP, instances find
 * their shares of the limit from the refusals alone, so they need no shared counter.
 */
export class Pacer {
  #gapMs = 0;
  #nextAt = 0;
  /** Counts slowdowns. Writes that were sent before one are no news about the new pace. */
  #round = 0;
  /** Oldest request first, so that an upload that has begun finishes before another begins. */
  readonly #queue: Waiter[] = [];
  #timer: NodeJS.Timeout | undefined;

  /**
   * Waits until a request that began at `since` may write. Throws `rate_limited` if that would take
   * too much of `budgetMs`.
   */
  async turn(since: number, budgetMs: number): Promise<Turn> {
    if (Date.now() > this.#nextAt + FORGET_MS) this.#gapMs = 0;
    if (this.#gapMs > 0) await this.#wait(since, budgetMs - Math.min(RESERVE_MS, budgetMs / 2));
    const round = this.#round;
    return {
      accepted: () => {
        if (round === this.#round) this.#speedUp();
      },
      refused: () => {
        if (round === this.#round) this.#slowDown();
      },
    };
  }

  #wait(since: number, mostMs: number): Promise<void> {
    const place = this.#queue.findLastIndex((other) => other.since <= since) + 1;
    if (place * WRITE_MS > mostMs) return Promise.reject(this.#busy());
    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        this.#queue.splice(this.#queue.indexOf(waiter), 1);
        reject(this.#busy());
      };
      // A timer takes at most 31 bits.
      const timer = setTimeout(giveUp, Math.min(mostMs, 2 ** 31 - 1));
      const waiter = { since, start: () => resolve(void clearTimeout(timer)) };
      this.#queue.splice(place, 0, waiter);
      this.#release();
    });
  }

  #release(): void {
    clearTimeout(this.#timer);
    while (this.#queue.length > 0 && Date.now() >= this.#nextAt) {
      this.#queue.shift()?.start();
      this.#nextAt = Date.now() + this.#gapMs;
    }
    if (this.#queue.length === 0) return;
    this.#timer = setTimeout(() => this.#release(), this.#nextAt - Date.now());
  }

  #speedUp(): void {
    if (this.#gapMs === 0) return;
    const narrower = Math.min(this.#gapMs * RECOVERY, GAP_MS.afterSuccess);
    // Not while writes are waiting, which would all be sent at once.
    const gapMs = narrower < GAP_MS.none && this.#queue.length === 0 ? 0 : narrower;
    this.#nextAt = gapMs === 0 ? 0 : this.#nextAt - (this.#gapMs - gapMs);
    this.#gapMs = gapMs;
    this.#release();
  }

  #slowDown(): void {
    this.#round++;
    this.#gapMs = Math.min(Math.max(this.#gapMs * 2, GAP_MS.first), GAP_MS.longest);
    // With jitter, so that instances which were refused together do not return together.
    this.#nextAt = Date.now() + this.#gapMs * (0.75 + Math.random() / 2);
    this.#release();
  }

  /** `Retry-After` is the time that the writes now waiting will take. */
  #busy(): DrivegateError {
    const waitMs = Math.max(0, this.#nextAt - Date.now()) + this.#queue.length * WRITE_MS;
    return new DrivegateError(
      'rate_limited',
      'Drive takes about 3 writes a second for one account, and is refusing more for now.',
      { retryAfter: Math.max(1, Math.ceil(waitMs / 1000)) },
    );
  }
}
