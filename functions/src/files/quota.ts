import { setTimeout as sleep } from 'node:timers/promises';
import { queueByKey } from '../core/async.js';
import { digest } from '../core/digest.js';
import { DrivegateError } from '../core/errors.js';
import { inUnits } from '../core/limits.js';
import type { Store } from '../firestore/store.js';

export type Refund = () => Promise<void>;

/** Bytes per owner and UTC day, where one Drive serves everyone. */
export interface Quota {
  readonly enforced: boolean;
  /** Throws `rate_limited` when the bytes do not fit. */
  reserve(owner: string, bytes: number): Promise<Refund>;
  /** For bytes that reached Drive without asking. */
  charge(owner: string, bytes: number): Promise<void>;
}

const DAY_MS = 86_400_000;
const TRIES = 5;

export const noQuota: Quota = {
  enforced: false,
  reserve: () => Promise.resolve(() => Promise.resolve()),
  charge: () => Promise.resolve(),
};

export function dailyQuota(store: Store, limit: number): Quota {
  const counters = store.collection<{ bytes: number; expiresAt: number }>('drivegateQuotas', 1);
  const inTurn = queueByKey();
  const used = async (id: string): Promise<number> => (await counters.get(id))?.bytes ?? 0;

  async function today(owner: string): Promise<{ id: string; endsAt: number }> {
    const endsAt = (Math.floor(Date.now() / DAY_MS) + 1) * DAY_MS;
    const id = digest(owner, endsAt);
    await counters.create(id, { bytes: 0, expiresAt: endsAt + DAY_MS });
    return { id, endsAt };
  }

  // Counted before it is checked, so that overlapping uploads cannot all fit the same room.
  async function reserve(owner: string, bytes: number): Promise<Refund> {
    const { id, endsAt } = await today(owner);
    const refund: Refund = () => counters.increment(id, 'bytes', -bytes);
    for (let tries = 1; (await used(id)) + bytes <= limit; tries++) {
      await counters.increment(id, 'bytes', bytes);
      if ((await used(id)) <= limit) return refund;
      await refund();
      if (tries === TRIES) throw new DrivegateError('rate_limited', 'Too many uploads at once.');
      await sleep(Math.random() * 50 * 2 ** tries);
    }
    throw new DrivegateError(
      'rate_limited',
      `This upload does not fit in your daily quota of ${inUnits(limit)}, which starts again at 00:00 UTC.`,
      { retryAfter: Math.max(1, Math.ceil((endsAt - Date.now()) / 1000)) },
    );
  }

  return {
    enforced: true,
    reserve: (owner, bytes) => inTurn(owner, () => reserve(owner, bytes)),
    charge: async (owner, bytes) => counters.increment((await today(owner)).id, 'bytes', bytes),
  };
}
