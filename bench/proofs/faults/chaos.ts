import { setTimeout as sleep } from 'node:timers/promises';
import type { Deployment } from '../../../dev/deployed/index.js';
import type { Call, CallName } from '../../../dev/google/index.js';
import { createDice } from './dice.js';

/** A write that Drive carries out only after its caller has lost the connection. */
export interface LateWrite extends Pick<Call, 'name' | 'path'> {
  sentAt: number;
  dueAt: number;
}

export interface Chaos {
  /** Ends the faults, once every write that was held back has landed. */
  stop(): Promise<void>;
}

const GOOGLE_RATE = 0.1;
const LATE_RATE = 0.01;
const OUTAGE_RATE = 0.015;
const FIRESTORE_RATE = 0.04;
const FIRESTORE_OUTAGE = { lastsMs: 1500, everyMs: 15_000 };
const LATE_MS = [50, 500, 3000];

const WRITES: CallName[] = [
  ...(['drive.create', 'drive.update', 'drive.delete', 'drive.share', 'drive.unshare'] as const),
  ...(['drive.upload.start', 'drive.upload.chunk', 'drive.upload.cancel'] as const),
];

/** Makes Google and Firestore fail at random, in every way that their stand-ins can. */
export function startChaos(
  { google, firestore }: Deployment,
  seed: string,
  onLate: (write: LateWrite) => void,
): Chaos {
  const dice = createDice(seed, 'chaos');
  const times = Infinity;

  google.faults.random({ seed: dice.below(2 ** 32), rate: GOOGLE_RATE });
  for (const ms of LATE_MS) {
    const only = ({ name, path }: Call): boolean => {
      const [isLate, sentAt] = [dice.chance(LATE_RATE), performance.now()];
      if (isLate) onLate({ name, path, sentAt, dueAt: sentAt + ms });
      return isLate;
    };
    google.faults.add({ on: WRITES, only, fault: { kind: 'late', ms }, times });
  }
  // A request retries most failures by itself. These ask for too long a wait, and so end it.
  for (const after of [false, true]) {
    google.faults.add({
      on: [...WRITES, 'drive.get'],
      only: () => dice.chance(OUTAGE_RATE / 2),
      fault: { kind: 'error', status: 503, retryAfter: 120, after },
      times,
    });
  }

  firestore.faults.random({ seed, rate: FIRESTORE_RATE });
  // Likewise: one collection is out for longer than a request goes on trying.
  let outage = { collection: '', startedAt: Date.now() - FIRESTORE_OUTAGE.everyMs / 2 };
  firestore.faults.add({
    kind: 'error',
    times,
    match({ collections: [collection = ''], startedAt }) {
      const sinceMs = startedAt - outage.startedAt;
      if (sinceMs > FIRESTORE_OUTAGE.everyMs) outage = { collection, startedAt };
      return sinceMs < FIRESTORE_OUTAGE.lastsMs && collection === outage.collection;
    },
  });

  return {
    async stop() {
      google.faults.clear();
      firestore.faults.release();
      firestore.faults.clear();
      await sleep(Math.max(...LATE_MS));
    },
  };
}
