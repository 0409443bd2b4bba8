import { createDice, type Dice } from './dice.js';

/** `server` and `stream` go through `gate.files()`. A `large` form reaches Drive in a session. */
export type Way = 'form' | 'keyless' | 'large' | 'callable' | 'direct' | 'server' | 'stream';

/**
 * What the client does. One that is `impatient` stops at its first failure. The last five are for
 * direct uploads: `unsent` only starts, `hoard` starts one that takes most of the quota, and
 * `unfinished` never completes.
 */
export type Conduct =
  'patient' | 'impatient' | 'cancel' | 'corrupt' | 'unsent' | 'hoard' | 'unfinished';

export interface UploadPlan {
  /** Seeds the bytes, and is the idempotency key. */
  label: string;
  way: Way;
  conduct: Conduct;
  size: number;
  public: boolean | undefined;
  /** Sent twice at once. */
  twice: boolean;
  /** Sent once more when all else has happened to the file. */
  repeatedLate: boolean;
  /** Otherwise it runs beside the upload before it. */
  waitsItsTurn: boolean;
  /** How long after the start a cancel is sent. */
  cancelAfterMs: number;
}

export interface EditPlan {
  kind: 'unshare' | 'reshare' | 'delete';
  description: string | undefined;
  /** The first edit counts from the moment that the file shows in Drive. */
  afterMs: number;
  patient: boolean;
}

/** All that is done to one path. */
export interface Plan {
  user: number;
  folder: string;
  name: string;
  overwrite: boolean;
  uploads: UploadPlan[];
  edits: EditPlan[];
}

export const USERS = 8;
export const QUOTA_BYTES = 1024 ** 3;

/** So many neighbours share a user and new folders, and so race to make them. */
const NEIGHBOURS = 6;
const EDITS = {
  '': 50,
  unshare: 14,
  delete: 12,
  'unshare reshare': 8,
  'unshare reshare unshare': 6,
  'reshare unshare': 4,
  'reshare delete': 3,
  'unshare reshare delete': 3,
};
const LEAST_BYTES: Partial<Record<Way, number>> = { large: 5_000_001, stream: 8 * 1024 ** 2 + 1 };

const moment = (dice: Dice): number => dice.below(dice.chance(0.7) ? 150 : 2000);

function conductOf(dice: Dice, way: Way, overwrite: boolean): Conduct {
  // Without a key, a request that got no answer cannot be repeated safely.
  if (way === 'keyless') return 'impatient';
  if (way !== 'direct') return dice.pick({ patient: 85, impatient: 15 });
  const usual = { patient: 52, impatient: 8, cancel: 24, unsent: 3, unfinished: 5 };
  return overwrite ? dice.pick(usual) : dice.pick({ ...usual, corrupt: 5, hoard: 3 });
}

function planUpload(dice: Dice, label: string, overwrite: boolean): UploadPlan {
  const ways = { form: 35, keyless: 5, callable: 12, direct: 35, server: 12 };
  const way = dice.pick({ ...ways, large: 0.5, stream: 0.5 });
  const conduct = conductOf(dice, way, overwrite);
  const sharing = dice.pick({ unsaid: overwrite ? 80 : 50, public: 10, private: 15 });
  return {
    label,
    way,
    conduct,
    size: conduct === 'hoard' ? 600 * 1024 ** 2 : (LEAST_BYTES[way] ?? 16) + dice.below(20_000),
    public: sharing === 'unsaid' ? undefined : sharing === 'public',
    twice: conduct === 'patient' && dice.chance(0.15),
    repeatedLate: conduct === 'patient' && dice.chance(overwrite ? 0.4 : 0.15),
    waitsItsTurn: dice.chance(0.5),
    cancelAfterMs: moment(dice),
  };
}

/** Plans exactly so many uploads. */
export function planRun(seed: string, uploads: number): Plan[] {
  const plans: Plan[] = [];
  for (let index = 0, left = uploads; left > 0; index++) {
    const dice = createDice(seed, index);
    const overwrite = dice.chance(0.2);
    const count = Math.min(left, overwrite ? 2 + dice.below(3) : 1);
    const group = Math.floor(index / NEIGHBOURS);
    const kinds = dice.pick(EDITS).split(' ').filter(Boolean) as EditPlan['kind'][];
    left -= count;
    plans.push({
      user: group % USERS,
      folder: dice.pick({ '': 4, [`${group}`]: 3, [`${group}/inner`]: 2, 'common/inner': 1 }),
      name: `${index}.bin`,
      overwrite,
      uploads: Array.from({ length: count }, (_, n) =>
        planUpload(dice, `${seed}-${index}-${n}`, overwrite),
      ),
      edits: kinds.map((kind, n) => ({
        kind,
        description: kind !== 'delete' && dice.chance(0.5) ? `edit ${n}` : undefined,
        afterMs: moment(dice),
        patient: dice.chance(0.85),
      })),
    });
  }
  return plans;
}
