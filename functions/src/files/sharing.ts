import { randomBytes } from 'node:crypto';
import type { Drives } from '../connections/drives.js';
import type { DriveClient } from '../drive/client.js';
import { getFile, updateFile, type DriveFile } from '../drive/files.js';
import { isPublic, share, unshare, withSharingOf } from '../drive/sharing.js';
import type { Store, Write } from '../firestore/store.js';
import type { Chore, Scheduled } from '../housekeeping/sweep.js';
import type { Space } from './folders.js';
import { propertiesOf, type Properties } from './record.js';

interface Unshare extends Scheduled {
  owner: string;
  /** What the owner's latest unshare writes on the file. */
  mark: string;
  /** Until then, a write to the file may still be on its way. */
  watchUntil: number;
  expiresAt: number;
}

/**
 * Drive's writes take no precondition, so a share can land after its owner's unshare. The owner
 * therefore leaves a note in Firestore, then a mark on the file, and only then unshares. Whoever
 * shares looks for the note afterwards: one of the two always sees the other. Marks can land late
 * too, so the note's mark is the one that counts for as long as the note is kept.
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
  /**
   * Declines for an overwrite of a private file, whose share may be unfinished, at no call of its
   * own: commit `also` with the upload, and send the mark with the bytes.
   */
  keepPrivate(owner: string, file: DriveFile): { also: Write[]; mark: Pick<Properties, 'sharing'> };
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

export const isDeclined = (file: DriveFile, mark = propertiesOf(file).sharing): boolean =>
  Boolean(file.explicitlyTrashed) || !isLifted(file, mark);

const newMark = (): string => `declined:${randomBytes(9).toString('base64url')}`;

function newNote(owner: string): Unshare {
  const now = Date.now();
  const times = { dueAt: now, watchUntil: now + WATCH_MS, expiresAt: now + KEEP_MS };
  return { owner, mark: newMark(), looks: 0, ...times };
}

export function createSharing(store: Store, drives: Drives): Sharing {
  const notes = store.collection<Unshare>('drivegateUnshares', 1);

  async function checkAfterSharing(drive: DriveClient, shared: DriveFile): Promise<DriveFile> {
    // When Firestore cannot tell, the mark on the file has to do.
    const note = await notes.get(shared.id).catch(() => ({ mark: undefined }));
    const file = note && (await getFile(drive, shared.id));
    if (!file || !isDeclined(file, note.mark)) return file ?? shared;
    await unshare(drive, file);
    if (!isPublic(file)) return file;
    // A reshare meanwhile found the file public, and so relied on what was just removed.
    const after = (await getFile(drive, file.id)) ?? file;
    const isReshared = !isDeclined(after) && !isDeclined(after, note.mark);
    return isReshared ? publish(drive, after) : { ...file, permissionIds: [] };
  }

  /** The file's mark, if it landed late: the owner's latest unshare has been lifted. */
  async function lateMarkOn(file: DriveFile): Promise<string | undefined> {
    const { sharing, reshared } = propertiesOf(file);
    if (!reshared || isLifted(file, sharing)) return undefined;
    const note = await notes.get(file.id);
    return note && isLifted(file, note.mark) ? sharing : undefined;
  }

  const publish: Sharing['publish'] = async (drive, file, meanwhile) => {
    const lateMark = await lateMarkOn(file);
    const isWanted = (now: DriveFile): boolean =>
      propertiesOf(now).sharing === lateMark ? !now.explicitlyTrashed : !isDeclined(now);
    const shared = await share(drive, file, isWanted).catch(async (error: unknown) => {
      // A call that failed may have shared it all the same.
      await checkAfterSharing(drive, file).catch(() => undefined);
      throw error;
    });
    const checked = checkAfterSharing(drive, shared);
    const other = meanwhile?.(withSharingOf(file, shared));
    await Promise.allSettled([checked, other]);
    await other;
    return withSharingOf(file, await checked);
  };

  /** It never shares: the owner may have unshared the file by hand in Drive. */
  async function enforce(drive: DriveClient, id: string): Promise<void> {
    const file = await getFile(drive, id);
    // Read after the file, so that no mark on the file is newer than the note's.
    const note = await notes.get(id);
    if (!file || !note || !isDeclined(file, note.mark)) return;
    await unshare(drive, file);
    if (!isDeclined(file)) await updateFile(drive, file, { appProperties: { sharing: note.mark } });
  }

  return {
    publish,

    async decline({ owner }, fileId) {
      const note = newNote(owner);
      await notes.set(fileId, note);
      return { sharing: note.mark };
    },

    keepPrivate(owner, file) {
      if (isPublic(file) || isDeclined(file)) return { also: [], mark: {} };
      // Not the note's mark: by the time the bytes come, a reshare may have lifted that one.
      return { also: [notes.write.set(file.id, newNote(owner))], mark: { sharing: newMark() } };
    },

    async allow(file) {
      const marks = [...new Set([propertiesOf(file).sharing, (await notes.get(file.id))?.mark])];
      return marks.every((mark) => isLifted(file, mark))
        ? {}
        : { reshared: marks.join(' ').trim() };
    },

    chore: {
      name: 'an unshared file',
      documents: notes,
      maxLooks: 20,
      async attend(note) {
        const isLastLook = Date.now() >= note.watchUntil;
        await enforce(await drives.open(note.owner), note.id);
        if (isLastLook) await store.commit([notes.write.delete(note)]);
      },
    },
  };
}
