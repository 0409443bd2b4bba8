import type { Lab } from './lab.js';
import { inSequence, interleave } from './sampling.js';

const GOOGLE_MS = 100;
const FIRESTORE_MS = 20;
const ROUNDS = 3;

export type Trace = Record<
  'ms' | 'googleInSequence' | 'firestoreInSequence' | 'driveCalls' | 'work',
  number
>;

/** Loopback hides round trips, so this gives them a realistic price. */
export async function withLatency<T>(lab: Lab, run: () => Promise<T>): Promise<T> {
  const { google, firestore } = lab;
  [google.latencyMs, firestore.latencyMs] = [GOOGLE_MS, FIRESTORE_MS];
  try {
    return await run();
  } finally {
    google.latencyMs = firestore.latencyMs = 0;
  }
}

/** What `action` asks of Google and Firestore. `work` counts every call and document read. */
export function traceOnce(lab: Lab, action: () => Promise<unknown>): Promise<Trace> {
  const { google, firestore } = lab;
  return withLatency(lab, async () => {
    google.calls.length = firestore.calls.length = 0;
    const start = performance.now();
    await action();
    return {
      ms: Math.round(performance.now() - start),
      googleInSequence: inSequence(google.calls),
      firestoreInSequence: inSequence(firestore.calls),
      driveCalls: google.calls.filter(({ name }) => name.startsWith('drive.')).length,
      work: firestore.calls.reduce((sum, { reads }) => sum + (reads || 1), google.calls.length),
    };
  });
}

/** The medians on a warm instance. */
export async function trace(lab: Lab, action: () => Promise<unknown>): Promise<Trace> {
  return (await interleave(ROUNDS, { only: () => traceOnce(lab, action) })).only;
}
