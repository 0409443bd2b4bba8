import type { Store } from './store.js';

/** True the first time that `id` is spent, on any instance. It is remembered until `expiresAt`. */
export type SpendOnce = (id: string, expiresAt: number) => Promise<boolean>;

export function createSpendOnce(store: Store): SpendOnce {
  const spent = store.collection<{ expiresAt: number }>('drivegateSpent', 1);
  return (id, expiresAt) => spent.create(id, { expiresAt });
}
