import { join } from 'node:path';
import type { Deployment } from '../../../dev/deployed/index.js';
import { packageRoot } from '../../../dev/package-root.js';
import { readIntegers } from './witness.js';

/** The housekeeping after the faults have stopped, on a clock that is moved for it. */
export interface Aftermath {
  /** Runs it on its schedule for a quarter of an hour. */
  quarterHour(): Promise<void>;
  /** Lets every upload URL expire, and runs it until it has nothing left to look at. */
  toTheEnd(): Promise<void>;
}

const SCHEDULED = ['drivegateUploads', 'drivegateUnshares', 'drivegateEvents'];
const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;
const MAX_RUNS = 100;

export async function startAftermath(deployment: Deployment): Promise<Aftermath> {
  const clock = join(packageRoot, 'dist/bench/proofs/faults/clock.js');
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(clock)}`, HOOK_FAILURE_RATE: '0' };
  const { url } = await deployment.launch('housekeeping', { env });

  async function nextDueAt(): Promise<number> {
    const read = SCHEDULED.map((collection) => readIntegers(deployment, collection, 'dueAt'));
    return Math.min(...(await Promise.all(read)).flatMap((times) => [...times.values()]));
  }

  /** One run is bounded, so a backlog takes several. */
  async function catchUp(aheadMs: number): Promise<void> {
    const now = Date.now() + aheadMs;
    for (let runs = 0; (await nextDueAt()) <= now; runs++) {
      if (runs === MAX_RUNS) throw new Error('The housekeeping does not catch up.');
      await fetch(url, { method: 'POST', headers: { 'x-ahead-ms': `${aheadMs}` } }).catch(
        console.error,
      );
    }
  }

  return {
    async quarterHour() {
      for (const minutes of [5, 10, 15]) await catchUp(minutes * MINUTE_MS);
    },
    async toTheEnd() {
      deployment.google.drive.expireSessions();
      for (let days = 7; (await nextDueAt()) < Infinity; days++) {
        if (days === 50) throw new Error('The housekeeping never ends.');
        await catchUp(days * DAY_MS);
      }
    },
  };
}
