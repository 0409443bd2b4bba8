import { log, report } from '../core/log.js';
import type { Collection, Store, Stored } from '../firestore/store.js';

/** A document that stands for work which may be left undone. */
export interface Scheduled {
  /** When the housekeeping should look at it next. Null once there is nothing left to do. */
  dueAt: number | null;
  /** How often it has looked. */
  looks: number;
}

/** One kind of such work. `attend` must be safe to repeat, and to run beside a request. */
export interface Chore<T extends Scheduled> {
  name: string;
  documents: Collection<T>;
  /** After this many, the work is logged as failed and left. */
  maxLooks: number;
  attend(document: Stored<T>): Promise<void>;
}

const MAX_DOCUMENTS = 1000;
const AT_ONCE = 8;
const FIRST_WAIT_MS = 30_000;
const LONGEST_WAIT_MS = 12 * 3_600_000;

/** Attends to what is due, oldest first, until `endsAt`. Returns how many it looked at. */
export async function sweep<T extends Scheduled>(
  store: Store,
  chore: Chore<T>,
  endsAt: number,
): Promise<number> {
  const { name, documents, maxLooks } = chore;
  const due = await documents.due('dueAt', Date.now(), MAX_DOCUMENTS);
  let looked = 0;

  async function look(document: Stored<T>): Promise<void> {
    const { id, looks } = document;
    const wait = Math.min(FIRST_WAIT_MS * 2 ** looks, LONGEST_WAIT_MS);
    // Put off first, so that work which fails or crashes never holds up the rest.
    const next = {
      ...document,
      looks: looks + 1,
      dueAt: looks < maxLooks ? Date.now() + wait : null,
    };
    const [updateTime] = (await store.commit([documents.write.replace(document, next)])) ?? [];
    if (!updateTime) return;
    looked++;
    if (next.dueAt !== null) await chore.attend({ ...next, updateTime });
    else log('ERROR', `The housekeeping gave up on ${name} after ${looks} tries.`, { id });
  }

  async function work(): Promise<void> {
    for (let next = due.shift(); next && Date.now() < endsAt; next = due.shift()) {
      const { id } = next;
      await look(next).catch((error: unknown) => report(error, { housekeeping: name, id }));
    }
  }

  await Promise.all(Array.from({ length: AT_ONCE }, work));
  return looked;
}
