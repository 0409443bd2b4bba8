import { randomBytes } from 'node:crypto';
import type { Drives } from '../connections/drives.js';
import type { DriveClient } from '../drive/client.js';
import { getFile, updateFile, type DriveFile } from '../drive/files.js';
import { isPublic, share, unshare } from '../drive/sharing.js';
import type { Store, Stored } from '../firestore/store.js';
import type { Chore, Scheduled } from '../housekeeping/sweep.js';
import type { Space } from './folders.js';
import { propertiesOf, type Properties } from './record.js';

interface Unshare extends Scheduled {
  owner: string;
  /** What the owner's latest unshare writes on the file. */
  mark: string;
  /** They have shared the file again since. */
  reshared: boolean;
  /** Until then, a write to the file may still be on its way. */
  watchUntil: number;
  expiresAt: number;
}

/**
 * Drive's writes take no precondition, so a share can land after its owner's unshare. The owner
 * therefore leaves a note in Firestore, then a mark on the file, and only then unshares. Whoever
 * shares looks for the note afterwards: one of the two always sees the other. Marks can land late
 * too, so the note has the last word for as long as it is kept.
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
  /** What to write before publishing. It lifts the marks so far and no later one, however late. */
  allow(file: DriveFile): Promise<Pick<Properties, 'reshared'>>;
  /** Looks again for those who died half way, or whose call Drive took late. */
  readonly chore: Chore<Unshare>;
}

/** Longer than a request goes on calling Drive. */
const WATCH_MS = 2 * 60_000;
const KEEP_MS = 8 * 86_400_000;

const isLifted = (file: DriveFile, mark: string | undefined): boolean =>
  mark === undefined || Boolean(propertiesOf(file).reshared?.includes(mark));

const isMarked = (file: DriveFile): boolean =>
  Boolean(file.explicitlyTrashed) || !isLifted(file, propertiesOf(file).sharing);

const isDeclined = (file: DriveFile, note?: Unshare): boolean =>
  note
    ? Boolean(file.explicitlyTrashed) || !(note.reshared || isLifted(file, note.mark))
    : isMarked(file);

function lifting(file: DriveFile, note?: Unshare): Pick<Properties, 'reshared'> {
  const marks = [...new Set([propertiesOf(file).sharing, note?.mark])];
  return marks.every((mark) => isLifted(file, mark)) ? {} : { reshared: marks.join(' ').trim() };
}

function watchFromNow(): Omit<Unshare, 'owner' | 'mark' | 'reshared'> {
  const now = Date.now();
  return { dueAt: now, looks: 0, watchUntil: now + WATCH_MS, expiresAt: now + KEEP_MS };
}

export function createSharing(store: Store, drives: Drives): Sharing {
  const notes = store.collection<Unshare>('drivegateUnshares', 1);

  async function checkAfterSharing(drive: DriveClient, shared: DriveFile): Promise<DriveFile> {
    // Null when Firestore cannot tell. The mark on the file then has to do.
    const note = await notes.get(shared.id).catch(() => null);
    const file = note === undefined ? undefined : await getFile(drive, shared.id);
    if (!file) return shared;
    if (isDeclined(file, note ?? undefined)) {
      await unshare(drive, file);
      return { ...file, permissionIds: [] };
    }
    if (note) {
      await store.commit([
        notes.write.replace(note, { ...note, ...watchFromNow(), reshared: true }),
      ]);
    }
    return file;
  }

  const publish: Sharing['publish'] = async (drive, file, meanwhile) => {
    const shared = await share(drive, file, (current) => !isMarked(current)).catch(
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
  };

  /** Makes the file and its marks agree with the note. */
  async function enforce(note: Stored<Unshare>): Promise<void> {
    const drive = await drives.open(note.owner);
    const file = await getFile(drive, note.id);
    // Read after the file, so that no mark on the file is newer than the note.
    if (!file || (await notes.get(note.id))?.updateTime !== note.updateTime) return;
    const marked = (appProperties: Partial<Properties>): Promise<DriveFile> =>
      updateFile(drive, file, { appProperties });
    if (isDeclined(file, note)) {
      await unshare(drive, isMarked(file) ? file : await marked({ sharing: note.mark }));
    } else if (note.reshared && (isMarked(file) || !isPublic(file))) {
      await publish(drive, isMarked(file) ? await marked(lifting(file, note)) : file);
    }
  }

  return {
    publish,
    allow: async (file) => lifting(file, await notes.get(file.id)),

    async decline({ owner }, fileId) {
      const mark = `declined:${randomBytes(9).toString('base64url')}`;
      await notes.set(fileId, { owner, mark, reshared: false, ...watchFromNow() });
      return { sharing: mark };
    },

    chore: {
      name: 'an unshared file',
      documents: notes,
      maxLooks: 20,
      async attend(note) {
        const isLastLook = Date.now() >= note.watchUntil;
        await enforce(note);
        if (isLastLook) await store.commit([notes.write.delete(note)]);
      },
    },
  };
}
