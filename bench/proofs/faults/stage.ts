import { hash } from 'node:crypto';
import { join } from 'node:path';
import { startDeployment, type Deployment } from '../../../dev/deployed/index.js';
import { packageRoot } from '../../../dev/package-root.js';
import { addUser, type User } from '../client.js';
import type { Dice } from './dice.js';
import type { Evidence, HookRun, Story } from './evidence.js';
import { QUOTA_BYTES, USERS } from './plan.js';
import { chargedTo, itemsIn, liveUrlsOf, readIntegers } from './witness.js';
import { watchDrive, type DriveWatch } from './witness.js';

export type Mode = 'user' | 'shared-drive';

/** The deployed project, its users, and all that is observed of them. */
export interface Stage extends DriveWatch {
  deployment: Deployment;
  users: User[];
  hooks: { begun: number; runs: HookRun[] };
  /** Kills an instance now, or the next one that is in the middle of a hook. */
  kill(dice: Dice): Promise<void>;
  kills: { atRandom: number; inHooks: number };
  gather(stories: Story[], isFinal: boolean): Promise<Evidence>;
}

const SERVING = ['api', 'upload', 'store'];

export async function openStage(mode: Mode): Promise<Stage> {
  const hooks: Stage['hooks'] = { begun: 0, runs: [] };
  const kills = { atRandom: 0, inHooks: 0 };
  let isAimingAtHook = false;

  async function killInHook(pid: number): Promise<void> {
    const instances = await Promise.all(SERVING.map((name) => deployment.instances(name)));
    const instance = instances.flat().find((each) => each.pid === pid);
    if (instance) kills.inHooks++;
    else isAimingAtHook = true;
    await instance?.kill();
  }

  function log(line: string): void {
    const [, event, rest = ''] = /^hook (began|ran) (.*)/.exec(line) ?? [];
    if (event === 'ran') hooks.runs.push(JSON.parse(rest) as HookRun);
    if (event !== 'began') return;
    hooks.begun++;
    if (isAimingAtHook) void killInHook(Number(rest));
    isAimingAtHook = false;
  }

  const env: Record<string, string> = {
    FUNCTION_SOURCE: '../dist/bench/proofs/faults/project.js',
    HOOK_FAILURE_RATE: '0.1',
    DRIVEGATE_DRIVE: mode,
    DRIVEGATE_DAILY_QUOTA_BYTES: String(QUOTA_BYTES),
    // Spares each replacement for a killed instance most of its start.
    NODE_COMPILE_CACHE: join(packageRoot, '.drivegate/compile-cache'),
  };
  const deployment = await startDeployment({ instances: 2, env, log });
  const { google } = deployment;
  Object.assign(google.drive.quirks, { writesPerSecond: Infinity, listLagMs: 2000 });
  const sharedDrive = mode === 'shared-drive' ? google.drive.addSharedDrive('Team') : undefined;
  if (sharedDrive) env.DRIVEGATE_SHARED_DRIVE_ID = sharedDrive;

  const users: User[] = [];
  try {
    await Promise.all(SERVING.map((name) => deployment.instances(name)));
    for (let n = 0; n < USERS; n++) {
      users.push(await addUser(deployment, `user${n}@example.com`, !sharedDrive));
    }
  } catch (error) {
    await deployment.close();
    throw error;
  }
  const watch = watchDrive(google);

  return {
    ...{ deployment, users, hooks, kills, ...watch },
    async kill(dice) {
      const target = dice.pick({ api: 3, upload: 3, store: 1, hook: 3 });
      if (target === 'hook') return void (isAimingAtHook = true);
      const index = dice.below(2);
      kills.atRandom++;
      await (await deployment.instances(target))[index]?.kill();
    },
    async gather(stories, isFinal) {
      const counters = await readIntegers(deployment, 'drivegateQuotas', 'bytes');
      const accounts = users.map(({ uid, email }) => {
        const owner = hash('sha256', JSON.stringify(['firebase', null, uid]), 'base64url');
        const charged = sharedDrive === undefined ? undefined : chargedTo(owner, counters);
        return { uid, owner, drive: sharedDrive ?? email, charged };
      });
      return {
        ...{ stories, accounts, isFinal, history: watch.history, hookRuns: hooks.runs },
        items: itemsIn(google),
        liveUrls: isFinal ? new Set() : await liveUrlsOf(stories),
      };
    },
  };
}
