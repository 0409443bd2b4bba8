import { LRUCache } from 'lru-cache';
import { early } from '../core/async.js';
import { digest } from '../core/digest.js';
import { DrivegateError } from '../core/errors.js';
import { inUnits } from '../core/limits.js';
import type { Store, Stored, Write } from '../firestore/store.js';
import { DAY_MS, endOfDay } from './record.js';

interface Counter {
  bytes: number;
  expiresAt: number;
}

interface Reading {
  counter: Stored<Counter> | undefined;
  /** When it was true, by this instance's clock. */
  at: number;
}

/** One owner's quota for one day, as one request has read it. */
export interface Allowance {
  day: number;
  /**
   * Commits `writes` and counts `bytes`, both or neither. Gives what `Store.commit` gives, or
   * throws `rate_limited` when the bytes do not fit.
   */
  reserve(bytes: number, writes: Write[]): Promise<string[] | undefined>;
}

/** Bytes per owner and UTC day, where one Drive serves everyone. */
export interface Quota {
  /** Starts reading at once, so that it overlaps whatever the request does next. */
  allowance(owner: string): Allowance;
  /** Counts or gives back bytes with no check. Its commit must have a precondition. */
  adjust(owner: string, day: number, bytes: number): Write[];
}

interface Request {
  bytes: number;
  writes: Write[];
  reading: Reading;
  resolve: (updateTimes: string[] | undefined) => void;
  reject: (error: unknown) => void;
}

const MAX_BATCH = 100;

const writeTheSame = (a: Request, b: Request): boolean =>
  a.writes.some(({ update }) => b.writes.some((other) => other.update?.name === update?.name));

export function noQuota(store: Store): Quota {
  return {
    allowance: () => ({ day: endOfDay(Date.now()), reserve: (_, writes) => store.commit(writes) }),
    adjust: () => [],
  };
}

/**
 * The counter is written only if it is as it was read, so overlapping uploads cannot fit the same
 * room. Those that wait on one instance go in one commit, so they do not queue for the document.
 */
export function dailyQuota(store: Store, limit: number): Quota {
  const counters = store.collection<Counter>('drivegateQuotas', 1);
  const queues = new Map<string, Request[]>();
  const written = new LRUCache<string, Reading>({ max: 1000 });

  function usedUp(day: number): DrivegateError {
    return new DrivegateError(
      'rate_limited',
      `This upload does not fit in your daily quota of ${inUnits(limit)}, which starts again at 00:00 UTC.`,
      { retryAfter: Math.max(1, Math.ceil((day - Date.now()) / 1000)) },
    );
  }

  async function commitBatch(id: string, day: number, batch: Request[]): Promise<void> {
    const readings = [...batch.map(({ reading }) => reading), written.get(id) ?? []].flat();
    const { counter } = readings.reduce((a, b) => (b.at > a.at ? b : a));
    const before = counter?.bytes ?? 0;
    const next = { bytes: before, expiresAt: day + DAY_MS };
    const admitted: Request[] = [];
    const crowdedOut: Request[] = [];
    for (const request of batch) {
      // Within one commit, two repeats of an upload could both meet their precondition.
      const clashes = admitted.some((other) => writeTheSame(other, request));
      if (before + request.bytes > limit) request.reject(usedUp(day));
      else if (clashes || next.bytes + request.bytes > limit) crowdedOut.push(request);
      else {
        next.bytes += request.bytes;
        admitted.push(request);
      }
    }
    // Refused only once the room has really gone to the others.
    queues.get(id)?.unshift(...crowdedOut);
    if (admitted.length === 0) return;

    const at = performance.now();
    const count = counter ? counters.write.replace(counter, next) : counters.write.create(id, next);
    const times = await store.commit([count, ...admitted.flatMap(({ writes }) => writes)]);
    const updateTime = times?.shift();
    // Whatever was read while the commit was on its way may be from before it.
    if (updateTime) {
      written.set(id, { counter: { ...next, id, updateTime }, at: performance.now() });
    } else written.set(id, { counter: await counters.get(id), at });
    for (const { resolve, writes } of admitted) resolve(times?.splice(0, writes.length));
  }

  async function drain(id: string, day: number, queue: Request[]): Promise<void> {
    queues.set(id, queue);
    while (queue.length > 0) {
      const batch = queue.splice(0, MAX_BATCH);
      await commitBatch(id, day, batch).catch((error: unknown) => {
        // Those who waited behind a failure would only sit out the same timeout.
        for (const { reject } of [...batch, ...queue.splice(0)]) reject(error);
      });
    }
    queues.delete(id);
  }

  return {
    allowance(owner) {
      const day = endOfDay(Date.now());
      const id = digest(owner, day);
      const at = performance.now();
      const counter = early(counters.get(id));
      return {
        day,
        async reserve(bytes, writes) {
          const reading = { counter: await counter, at };
          return new Promise((resolve, reject) => {
            const request = { bytes, writes, reading, resolve, reject };
            if (!queues.get(id)?.push(request)) void drain(id, day, [request]);
          });
        },
      };
    },

    adjust: (owner, day, bytes) => [
      counters.write.increment(digest(owner, day), 'bytes', bytes, { expiresAt: day + DAY_MS }),
    ],
  };
}
