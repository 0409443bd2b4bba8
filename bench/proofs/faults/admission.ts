import { setTimeout as sleep } from 'node:timers/promises';

const PROBE_MS = 20;
const MOST_LAG_MS = 25;

let queue = Promise.resolve();

async function untilResponsive(): Promise<void> {
  for (let lagMs = Infinity; lagMs > MOST_LAG_MS;) {
    const startedAt = performance.now();
    await sleep(PROBE_MS);
    lagMs = performance.now() - startedAt - PROBE_MS;
  }
}

/**
 * Lets work begin one piece at a time, and only while this process keeps up. It serves the
 * stand-ins too, so on a busy machine every call would otherwise time out and be sent again.
 */
export function admission(): Promise<void> {
  return (queue = queue.then(untilResponsive));
}
