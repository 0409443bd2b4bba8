import { randomUUID } from 'node:crypto';
import type { Drives } from '../connections/drives.js';
import { report } from '../core/log.js';
import { getFile } from '../drive/files.js';
import type { Describer } from '../files/describe.js';
import type { Actor, Owner } from '../files/owner.js';
import type { File } from '../files/schemas.js';
import type { Store, Stored, Write } from '../firestore/store.js';
import type { Chore, Scheduled } from '../housekeeping/sweep.js';
import { factsOf, hasTakenPlace, PRIVATE, unseen, type Expectation } from './facts.js';
import type { Hooks } from './hooks.js';
import { runHook } from './run.js';

export type AfterHook = 'afterUpload' | 'afterUpdate' | 'afterDelete';

/** A hook that has yet to run to its end. */
interface Event extends Scheduled, Expectation {
  hook: AfterHook;
  owner: string;
  identity: Owner;
  fileId: string;
  /** Until then, the change may still be on its way to Drive. */
  watchUntil: number;
  expiresAt: number;
}

type Pending = Event & { id: string };
type Subject = Pick<Actor, 'owner' | 'identity'>;

/**
 * The outbox of the `after` hooks. An event is stored with its change or before it, and removed
 * when its hook has returned. Without the hook, none of this calls Firestore.
 */
export interface Events {
  wants(hook: AfterHook): boolean;
  /** Stores an event, as part of the commit that records its change. */
  write(id: string, hook: AfterHook, subject: Subject, file: File): Write[];
  /** Runs the stored event's hook, if it has not run yet. It never throws. */
  deliver(id: string, learnt?: Pick<File, 'public'>): Promise<void>;
  /**
   * Makes a change in Drive, from `before` to `wanted`, and runs the hook. Null is deleted. With
   * `adoptsShare`, being public is news even if the file is public already.
   */
  around(
    subject: Subject,
    before: File,
    wanted: File | null,
    change: () => Promise<File>,
    options?: { adoptsShare?: boolean | undefined },
  ): Promise<File>;
  /** Before an overwrite that could hide them: notes which edits `file` shows to have taken place. */
  confirmEdits(owner: string, file: File): Promise<void>;
  /** For a repeated delete, which finds no file: runs the hook that the first one left. */
  resumeDelete(owner: string, fileId: string): Promise<void>;
  readonly chore: Chore<Event>;
}

const WATCH_MS = 2 * 60_000;
const KEEP_MS = 8 * 86_400_000;

export function createEvents(
  store: Store,
  hooks: Hooks,
  drives: Drives,
  describe: Describer,
): Events {
  const events = store.collection<Event>('drivegateEvents', 1);
  // A hook that changes its own file must not set itself off again.
  const running = new Set<string>();
  const wants = (hook: AfterHook): boolean => Boolean(hooks[hook]);

  function newEvent(hook: AfterHook, { owner, identity }: Subject, file: File): Event {
    const now = Date.now();
    return {
      ...{ hook, owner, identity, fileId: file.id, file: JSON.stringify(file), expects: null },
      ...{ dueAt: now, looks: 0, watchUntil: now + WATCH_MS, expiresAt: now + KEEP_MS },
    };
  }

  async function run({ id, hook, identity: owner, file }: Pending): Promise<void> {
    if (running.has(id)) return;
    running.add(id);
    try {
      const event = { ownerId: owner.id, owner, file: JSON.parse(file) as File };
      await runHook(hook, (): unknown => hooks[hook]?.(event));
      await events.delete(id);
    } finally {
      running.delete(id);
    }
  }

  /** A failure is logged and left to the housekeeping: the change itself has succeeded. */
  async function tryToRun(event: Pending): Promise<boolean> {
    try {
      await run(event);
      return true;
    } catch (error) {
      report(error, { hook: event.hook, fileId: event.fileId });
      return false;
    }
  }

  /** Written down, because a later change could hide it. */
  async function confirm(event: Stored<Event>, file: File | null): Promise<Pending> {
    if (event.expects === null) return event;
    // The rest of the change may still be on its way, and so becomes an event of its own.
    const rest = { ...event, expects: unseen(event, file) };
    if (rest.expects.length > 0) await store.commit([events.write.create(randomUUID(), rest)]);
    const confirmed = { ...event, expects: null, file: file ? JSON.stringify(file) : event.file };
    await events.update(event.id, { expects: null, file: confirmed.file });
    return confirmed;
  }

  const storedFor = (owner: string, fileId: string): Promise<Stored<Event>[]> =>
    events.query({ equal: { owner, fileId }, limit: 20 });

  /** Those of a file's events for `hook` whose changes `now` shows to have taken place. */
  async function leftOver(
    stored: Stored<Event>[],
    hook: AfterHook,
    now: File | null,
  ): Promise<Pending[]> {
    const happened = stored.filter((event) => event.dueAt !== null && hasTakenPlace(event, now));
    const confirmed = await Promise.all(happened.map((event) => confirm(event, now)));
    return confirmed
      .filter((event) => event.hook === hook)
      .sort((a, b) => a.watchUntil - b.watchUntil);
  }

  async function confirmEdits(owner: string, file: File): Promise<void> {
    if (!wants('afterUpdate')) return;
    await leftOver(await storedFor(owner, file.id), 'afterUpdate', file);
  }

  /** Stops at the first failure, so that a backlog costs a request one timeout at most. */
  async function repeat(earlier: Pending[]): Promise<void> {
    for (const event of earlier) if (!(await tryToRun(event))) return;
  }

  return {
    wants,
    confirmEdits,

    write: (id, hook, subject, file) =>
      wants(hook) ? [events.write.set(id, newEvent(hook, subject, file))] : [],

    async deliver(id, learnt) {
      const event = await events.get(id).catch((error: unknown) => void report(error, { id }));
      if (!event) return;
      const file = JSON.stringify({ ...(JSON.parse(event.file) as File), ...learnt });
      await tryToRun({ ...event, file });
    },

    async around(subject, before, wanted, change, { adoptsShare } = {}) {
      const hook = wanted ? 'afterUpdate' : 'afterDelete';
      // A delete, too, would hide an edit whose outcome was never seen.
      if (!wants('afterUpdate') && !wants(hook)) return change();
      const stored = await storedFor(subject.owner, before.id);
      const earlier = await leftOver(stored, hook, before);
      // After an unshare that never went through, there is no share to adopt.
      const isNews = adoptsShare && !stored.some(({ expects }) => expects?.includes(PRIVATE));
      const had = factsOf(isNews ? { ...before, public: false } : before);
      const expects = factsOf(wanted, Object.keys(before.metadata)).filter(
        (fact) => !had.includes(fact),
      );
      const id = randomUUID();
      const event = wants(hook) && expects.length > 0 && newEvent(hook, subject, before);
      if (event) await store.commit([events.write.create(id, { ...event, expects })]);

      const after = await change();
      const done = { expects: null, file: JSON.stringify(after) };
      // Should either of these fail, the housekeeping can still tell from the file.
      const carryOn = (error: unknown): void => void report(error, { hook });
      if (event) await events.update(id, done).catch(carryOn);
      // A repeat has done what its first try still expects.
      if (wanted && stored.length > 0) await confirmEdits(subject.owner, after).catch(carryOn);
      // Only now, because hooks must not use up the time that the change has for Drive.
      await repeat(earlier);
      if (event) await tryToRun({ ...event, ...done, id });
      return after;
    },

    async resumeDelete(owner, fileId) {
      if (!wants('afterDelete')) return;
      await repeat(await leftOver(await storedFor(owner, fileId), 'afterDelete', null));
    },

    chore: {
      name: 'a hook',
      documents: events,
      maxLooks: 10,
      async attend(event) {
        if (!wants(event.hook)) throw new Error(`This function has no ${event.hook} hook.`);
        if (event.expects === null) return void (await tryToRun(event));
        // Never the first, beside which the housekeeping may be finishing an unshare.
        const isLastLook = Date.now() >= event.watchUntil && event.looks > 1;
        const space = { owner: event.owner, drive: await drives.open(event.owner) };
        const stored = await getFile(space.drive, event.fileId);
        const isGone = !stored || (event.hook === 'afterDelete' && stored.explicitlyTrashed);
        const now = isGone ? null : await describe.one(space, stored);
        // A delete unshares the file too, and that is no edit's doing.
        if (now && stored?.explicitlyTrashed) now.public = (JSON.parse(event.file) as File).public;
        if (hasTakenPlace(event, now)) await tryToRun(await confirm(event, now));
        else if (isLastLook) await store.commit([events.write.delete(event)]);
      },
    },
  };
}
