import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { packageRoot } from '../../../dev/package-root.js';
import type { User } from '../client.js';
import { startAftermath } from './aftermath.js';
import { audit } from './audit/index.js';
import type { Difference } from './audit/reading.js';
import { auditSharing, wasExposed } from './audit/sharing.js';
import { startChaos } from './chaos.js';
import { admission } from './admission.js';
import { createDice } from './dice.js';
import type { Evidence, Story } from './evidence.js';
import { planRun, type Plan } from './plan.js';
import { play } from './play.js';
import { openStage, type Mode, type Stage } from './stage.js';

type Tally = Record<string, number>;

export interface FaultReport {
  mode: Mode;
  seconds: number;
  /** By way, and by what the client was told first. */
  uploads: Tally;
  answers: Tally;
  overwrites: number;
  /** The owners' edits and cancels, by what they were told. */
  decisions: Tally;
  folders: number;
  /** Calls by the fault that they met. */
  google: Tally;
  firestore: Tally;
  kills: Stage['kills'];
  hooks: { begun: number; finished: number };
  /** Of the paths whose requests had all ended when the housekeeping first ran. */
  beforeHousekeeping: Tally;
  /** Files that were public for any time after an unshare or a delete was answered. */
  exposed: number;
  /** Files that ended private because Drive took an unshare after the reshare that followed it. */
  closedByLateUnshare: number;
  /** Empty when all else is as the clients were told. */
  differences: Difference[];
}

const AT_ONCE = 48;
const PROGRESS_EVERY = 250;
const MOST_KILLS = 25;
const LEAST_PATHS_PER_KILL = 12;
const HOUSEKEEPING_EVERY_MS = 2000;

function tally(keys: (string | undefined)[], counts: Tally = {}): Tally {
  for (const key of keys) counts[key ?? 'none'] = (counts[key ?? 'none'] ?? 0) + 1;
  return counts;
}

function sharingNow({ history }: Stage, stories: Story[]): Tally {
  const kinds: string[] = [];
  for (const story of stories) {
    auditSharing(story, history.get(story.name) ?? [], (kind) => kinds.push(kind));
  }
  return tally(kinds, { paths: stories.length });
}

/** The housekeeping stays away for the first half, and races the requests in the second. */
async function playAll(
  stage: Stage,
  seed: string,
  plans: Plan[],
): Promise<
  { stories: Story[] } & Pick<FaultReport, 'beforeHousekeeping' | 'google' | 'firestore'>
> {
  const { deployment, users } = stage;
  const stories: Story[] = [];
  const counts = { beforeHousekeeping: {}, google: {}, firestore: {} };
  const dice = createDice(seed, 'kills');
  const pathsPerKill = Math.max(LEAST_PATHS_PER_KILL, Math.floor(plans.length / MOST_KILLS));
  const queue = plans.values();
  let housekeeping: Promise<void> | undefined;
  let isOver = false;

  async function keepHouse(): Promise<void> {
    counts.beforeHousekeeping = sharingNow(stage, stories);
    while (!isOver) {
      // As in production, a run that fails is followed by the next.
      await deployment.housekeep().catch(console.error);
      await sleep(HOUSEKEEPING_EVERY_MS);
    }
  }

  async function work(): Promise<void> {
    for (const plan of queue) {
      await admission();
      const ended = stories.push(
        await play(users[plan.user] as User, plan, stage.shown(plan.name)),
      );
      for (const service of ['google', 'firestore'] as const) {
        const faults = deployment[service].calls.splice(0).map(({ fault }) => fault);
        tally(faults, counts[service]);
      }
      if (ended % PROGRESS_EVERY === 0) console.error(`${seed}: ${ended} of ${plans.length} paths`);
      if (ended >= plans.length / 2) housekeeping ??= keepHouse();
      if (ended % pathsPerKill === 0) await stage.kill(dice);
    }
  }

  const chaos = startChaos(deployment, seed, stage.expectLate);
  await Promise.all(Array.from({ length: AT_ONCE }, work)).finally(() => (isOver = true));
  await chaos.stop();
  await housekeeping;
  return { stories, ...counts };
}

/** Keeps all that is known of the paths that differ, since timing makes a run hard to repeat. */
function saveCases(mode: Mode, evidence: Evidence, differences: Difference[]): void {
  const cases = differences.map((difference) => ({
    ...difference,
    story: evidence.stories.find(({ name }) => name === difference.subject),
    history: evidence.history.get(difference.subject),
    hookRuns: evidence.hookRuns.filter(({ file }) => file.name === difference.subject),
  }));
  const path = join(packageRoot, '.drivegate', `differences-${mode}.json`);
  mkdirSync(join(path, '..'), { recursive: true });
  writeFileSync(path, JSON.stringify(cases, null, 2));
  console.error(`The evidence is in ${path}.`);
}

async function runIn(mode: Mode, seed: string, count: number): Promise<FaultReport> {
  const startedAt = performance.now();
  const stage = await openStage(mode);
  try {
    const { stories, ...counts } = await playAll(stage, seed, planRun(seed, count));
    const aftermath = await startAftermath(stage.deployment);
    await aftermath.quarterHour();
    const soon = audit(await stage.gather(stories, false));
    await aftermath.toTheEnd();
    const evidence = await stage.gather(stories, true);
    const found = [...soon, ...audit(evidence)];
    const distinct = [...new Map(found.map((each) => [JSON.stringify(each), each])).values()];
    const differences = distinct.filter(({ kind }) => kind !== 'closed by a late unshare');
    if (differences.length > 0) saveCases(mode, evidence, differences);

    const uploads = stories.flatMap((story) => story.uploads);
    const decisions = [
      ...stories.flatMap(({ edits }) => edits),
      ...uploads.flatMap(({ cancel }) => (cancel ? { ...cancel, kind: 'cancel' } : [])),
    ];
    return {
      mode,
      seconds: Math.round((performance.now() - startedAt) / 1000),
      uploads: tally(uploads.map(({ way }) => way)),
      answers: tally(uploads.map(({ sends }) => sends[0]?.outcome)),
      overwrites: stories.flatMap((story) => (story.overwrite ? story.uploads : [])).length,
      decisions: tally(decisions.map(({ kind, outcome }) => `${kind} ${outcome}`).sort()),
      folders: [...evidence.items.values()].filter(({ isFolder }) => isFolder).length,
      ...counts,
      kills: stage.kills,
      hooks: { begun: stage.hooks.begun, finished: stage.hooks.runs.length },
      exposed: stories.filter((each) => wasExposed(each, stage.history.get(each.name) ?? []))
        .length,
      closedByLateUnshare: distinct.length - differences.length,
      differences,
    };
  } finally {
    await stage.deployment.close();
  }
}

/**
 * Half of the uploads go to users' own Drives, and half to one that all share. The seed fixes what
 * clients and owners do and the sequence of faults. Timing decides who meets which.
 */
export function faultRun(seed: number, uploads: number): Promise<FaultReport[]> {
  const modes: Mode[] = ['user', 'shared-drive'];
  return Promise.all(modes.map((mode) => runIn(mode, `${seed}-${mode}`, Math.ceil(uploads / 2))));
}
