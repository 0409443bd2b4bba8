import { hash } from 'node:crypto';

/** Random choices that depend on the seed alone. */
export interface Dice {
  /** From 0 up to, but not including, `limit`. */
  below(limit: number): number;
  chance(probability: number): boolean;
  /** One of the keys, each as often as its weight. */
  pick<Key extends string>(weights: Record<Key, number>): Key;
}

export function createDice(...seed: unknown[]): Dice {
  let throws = 0;
  const next = (): number =>
    hash('sha256', [...seed, throws++].join(), 'buffer').readUInt32BE() / 2 ** 32;
  return {
    below: (limit) => Math.floor(next() * limit),
    chance: (probability) => next() < probability,
    pick<Key extends string>(weights: Record<Key, number>) {
      const entries = Object.entries(weights) as [Key, number][];
      let rest = next() * entries.reduce((sum, [, weight]) => sum + weight, 0);
      return entries.find(([, weight]) => (rest -= weight) < 0)?.[0] as Key;
    },
  };
}
