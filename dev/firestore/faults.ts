import { hash } from 'node:crypto';
import type { Status, Write } from './protocol.js';

/**
 * - `error`: refused, with nothing applied.
 * - `hang`: never answered and never applied.
 * - `late`: never answered, but applied after `delayMs`, or else at `release()`.
 * - `lost`: applied, and then the connection is cut.
 */
export type FaultKind = 'error' | 'hang' | 'late' | 'lost';

export interface Call {
  method: 'batchGet' | 'runQuery' | 'commit' | 'get';
  /** The ids of the collections that it names. */
  collections: string[];
  /** How many documents it has read. */
  reads: number;
  /** Milliseconds since 1970, on the same clock as the calls to the Google stand-in. */
  startedAt: number;
  endedAt?: number;
  fault?: FaultKind;
}

export interface Fault {
  kind: FaultKind;
  method?: Call['method'];
  collection?: string;
  match?: (call: Call, writes: Write[]) => boolean;
  /** How many calls it strikes: 1 unless given, and Infinity for an outage. */
  times?: number;
  /** For `error`: UNAVAILABLE unless given. */
  status?: Status;
  delayMs?: number;
}

export interface RandomFaults {
  seed: number | string;
  /** The share of calls that fail, from 0 to 1. */
  rate: number;
  kinds?: FaultKind[];
  /** The longest that a `late` call waits: 5 s unless given, which is after its retry. */
  maxDelayMs?: number;
}

/** Makes REST calls fail. Calls over gRPC never do, so that a test can still look at the data. */
export interface Faults {
  add(fault: Fault): void;
  random(options: RandomFaults): void;
  /** Applies now every `late` call that is still waiting. */
  release(): void;
  /** Removes all faults. A `late` call that is still waiting is never applied. */
  clear(): void;
}

export interface FaultInjector extends Faults {
  pick(call: Call, writes: Write[]): Fault | undefined;
  postpone(apply: () => void, delayMs: number | undefined): void;
}

const KINDS: FaultKind[] = ['error', 'hang', 'late', 'lost'];
const STATUSES: Status[] = ['UNAVAILABLE', 'ABORTED', 'INTERNAL', 'RESOURCE_EXHAUSTED'];

function seeded({ seed, rate, kinds = KINDS, maxDelayMs = 5000 }: RandomFaults) {
  let count = 0;
  return (): Fault | undefined => {
    const bytes = hash('sha256', `${seed}:${count++}`, 'buffer');
    const draw = (place: number): number => bytes.readUInt32BE(place * 4) / 2 ** 32;
    const kind = kinds[Math.floor(draw(0) * kinds.length)];
    if (!kind || draw(1) >= rate) return undefined;
    const status = STATUSES[Math.floor(draw(2) * STATUSES.length)];
    return { kind, status, delayMs: draw(3) * maxDelayMs };
  };
}

export function createFaults(): FaultInjector {
  let planned: (Fault & { times: number })[] = [];
  let chance: (() => Fault | undefined) | undefined;
  const waiting = new Set<() => void>();

  return {
    add: (fault) => void planned.push({ ...fault, times: fault.times ?? 1 }),
    random(options) {
      chance = seeded(options);
    },
    release: () => waiting.forEach((run) => run()),
    clear() {
      planned = [];
      chance = undefined;
      waiting.clear();
    },
    pick(call, writes) {
      const fault = planned.find(
        ({ times, method = call.method, collection, match }) =>
          times > 0 &&
          method === call.method &&
          (!collection || call.collections.includes(collection)) &&
          (!match || match(call, writes)),
      );
      if (fault) fault.times--;
      return fault ?? chance?.();
    },
    postpone(apply, delayMs) {
      const run = (): void => void (waiting.delete(run) && apply());
      waiting.add(run);
      if (delayMs !== undefined) setTimeout(run, delayMs).unref();
    },
  };
}
