import { randomBytes } from 'node:crypto';
import type { Drives } from '../connections/drives.js';
import type { DriveClient } from '../drive/client.js';
import { getFile, type DriveFile } from '../drive/files.js';
import { share, unshare } from '../drive/sharing.js';
import type { Store } from '../firestore/store.js';
import type { Chore, Scheduled } from '../housekeeping/sweep.js';
import type { Space } from './folders.js';
import { propertiesOf, type Properties } from './record.js';

interface Unshare extends Scheduled {
  owner: string;
  /** Until then, a call to share the file may still be on its way. */
  watchUntil: number;
  expiresAt: number;
}

/**
 * Drive's writes take no precondition, so a share can land after its owner's unshare. The owner
 * therefore leaves a note in Firestore, then a mark on the file, and only then unshares. Whoever
 * shares looks for the note afterwards: one of the two always sees the other.
 */
export interface Sharing {
  /** Shares unless the owner has declined. `meanwhile` runs beside the look for their note. */
  publish(
    drive: DriveClient,
    file: DriveFile,
    meanwhile?: (shared: DriveFile) => Promise<unknown>,
  ): Promise<DriveFile>;
  /** Leaves the note, and returns the mark. Write that, then unshare what Drive's reply shows. */
  decline(space: Space, fileId: string): Promise<Pick<Properties, 'sharing'>>;
  /** Looks again for those who shared and died, or whose call Drive took late. */
  readonly chore: Chore<Unshare>;
}

/** Longer than a request goes on calling Drive. */
const WATCH_MS = 2 * 60_000;
const KEEP_MS = 8 * 86_400_000;

export function isDeclined(file: DriveFile): boolean {
  const { sharing, reshared } = propertiesOf(file);
  return Boolean(file.explicitlyTrashed) || (sharing !== undefined && sharing !== reshared);
}

/** Lifts the mark that `file` has, and no later one, however late it is written. */
export function allowSharing(file: DriveFile): Pick<Properties, 'reshared'> {
  return isDeclined(file) ? { reshared: propertiesOf(file).sharing } : {};
}

async function undoIfDeclined(drive: DriveClient, id: string): Promise<DriveFile | undefined> {
  const file = await getFile(drive, id);
  if (!file || !isDeclined(file)) return file;
  await unshare(drive, file);
  return { ...file, permissionIds: [] };
}

export function createSharing(store: Store, drives: Drives): Sharing {
  const notes = store.collection<Unshare>('drivegateUnshares', 1);

  async function checkAfterSharing(drive: DriveClient, file: DriveFile): Promise<DriveFile> {
    const noted = await notes.get(file.id).catch(() => 'cannot tell');
    return (noted && (await undoIfDeclined(drive, file.id))) || file;
  }

  return {
    async publish(drive, file, meanwhile) {
      const shared = await share(drive, file, (current) => !isDeclined(current)).catch(
        async (error: unknown) => {
          // A call that failed may have shared it all the same.
          await checkAfterSharing(drive, file).catch(() => undefined);
          throw error;
        },
      );
      const checked = checkAfterSharing(drive, shared);
      const other = meanwhile?.(shared);
      await Promise.allSettled([checked, other]);
      await other;
      return checked;
    },

    async decline({ owner }, fileId) {
      const now = Date.now();
      const note = { owner, watchUntil: now + WATCH_MS, expiresAt: now + KEEP_MS };
      await store.commit([notes.write.set(fileId, { ...note, dueAt: now, looks: 0 })]);
      return { sharing: `declined:${randomBytes(9).toString('base64url')}` };
    },

    chore: {
      name: 'an unshared file',
      documents: notes,
      maxLooks: 20,
      async attend(note) {
        const isLastLook = Date.now() >= note.watchUntil;
        await undoIfDeclined(await drives.open(note.owner), note.id);
        if (isLastLook) await store.commit([notes.write.delete(note)]);
      },
    },
  };
}
