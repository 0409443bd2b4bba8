import type { Drives } from '../connections/drives.js';
import { DrivegateError, hasCode } from '../core/errors.js';
import { getFile, updateFile, type DriveFile } from '../drive/files.js';
import { isPublic, makePrivate, unshare } from '../drive/sharing.js';
import type { Events } from '../hooks/after.js';
import type { Rules } from '../hooks/before.js';
import type { Describer } from './describe.js';
import type { Folders, Space } from './folders.js';
import { mergeMetadata } from './metadata.js';
import { normalizePlace, parseFolder } from './names.js';
import type { Actor } from './owner.js';
import { isFileId, ownFile, propertiesOf, toFile, toProperties } from './record.js';
import type { File, FileChanges } from './schemas.js';
import { isDeclined, type Sharing } from './sharing.js';

/** Changing and deleting stored files. */
export interface Editor {
  /** The file before and after `update`, which throws whatever this does. It changes nothing. */
  preview(actor: Actor, id: string, changes: FileChanges): Promise<{ before: File; wanted: File }>;
  update(actor: Actor, id: string, changes: FileChanges): Promise<File>;
  trash(actor: Actor, id: string): Promise<void>;
}

export interface EditorParts {
  drives: Drives;
  folders: Folders;
  describe: Describer;
  sharing: Sharing;
  rules: Rules;
  events: Events;
}

interface Edit {
  space: Space;
  stored: DriveFile;
  changes: FileChanges;
  before: File;
  wanted: File;
}

const MOVE_TRIES = 5;

/** A move names the folder that it leaves, so Drive refuses it if the file has left already. */
async function wasOvertaken({ space, stored, changes }: Edit, error: unknown): Promise<boolean> {
  if (changes.folder === undefined || !hasCode(error, 'forbidden')) return false;
  return (await getFile(space.drive, stored.id))?.parents?.[0] !== stored.parents?.[0];
}

export function createEditor(parts: EditorParts): Editor {
  const { drives, folders, describe, sharing, rules, events } = parts;

  async function apply(
    actor: Actor,
    space: Space,
    stored: DriveFile,
    changes: FileChanges,
    folder: string | null,
  ): Promise<File> {
    const { drive } = space;
    const { name, description, public: wanted } = changes;
    const parent =
      changes.folder === undefined
        ? undefined
        : await folders.ensure(space, parseFolder(changes.folder));
    const appProperties = {
      ...toProperties(changes.metadata),
      ...(wanted === false && (await sharing.decline(space, stored.id))),
      ...(wanted && (await sharing.allow(stored))),
    };
    const writes = [name, description, parent, ...Object.keys(appProperties)];
    const file = writes.some((value) => value !== undefined)
      ? await updateFile(drive, stored, { name, description, appProperties }, parent)
      : stored;
    if (wanted === undefined) return toFile(file, folder);
    const hide = async (): Promise<File> => toFile(await makePrivate(drive, file), folder);
    try {
      if (wanted) return toFile(await sharing.publish(drive, file), folder);
      if (isPublic(stored) || !isPublic(file)) return await hide();
      // It was shared only a moment ago, so this is a change that no event foresaw.
      const shared = toFile(file, folder);
      return await events.around(actor, shared, { ...shared, public: false }, hide);
    } catch (error) {
      if (!hasCode(error, 'sharing_forbidden')) throw error;
      const members = { file: toFile(file, folder) };
      throw new DrivegateError(error.code, error.message, { members });
    }
  }

  /** A repeated delete finds no file, and finishes what the first left. */
  async function resumeDelete({ drive, owner }: Space, id: string): Promise<void> {
    const file = isFileId(id) ? await getFile(drive, id) : undefined;
    if (file?.explicitlyTrashed && propertiesOf(file).owner === owner) await unshare(drive, file);
    await events.resumeDelete(owner, id);
  }

  async function judge(actor: Actor, id: string, asked: FileChanges): Promise<Edit> {
    const { owner } = actor;
    const normalized = normalizePlace(asked);
    const space = { owner, drive: await drives.open(owner) };
    const stored = await ownFile(space.drive, owner, id);
    const before = await describe.one(space, stored);
    const changes = await rules.update(actor, before, normalized);
    const metadata = mergeMetadata(before.metadata, changes.metadata);
    return { space, stored, changes, before, wanted: { ...before, ...changes, metadata } };
  }

  return {
    preview: judge,

    async update(actor, id, asked) {
      for (let tries = 1; tries <= MOVE_TRIES; tries++) {
        const edit = await judge(actor, id, asked);
        const { space, stored, changes, before, wanted } = edit;
        // A share that Drive took late was never announced, and becomes the owner's only now.
        const adoptsShare = changes.public && isDeclined(stored);
        const change = (): Promise<File> => apply(actor, space, stored, changes, wanted.folder);
        try {
          return await events.around(actor, before, wanted, change, { adoptsShare });
        } catch (error) {
          if (!(await wasOvertaken(edit, error))) throw error;
        }
      }
      const detail = 'Other requests keep moving this file.';
      throw new DrivegateError('unavailable', detail, { retryAfter: 1 });
    },

    async trash(actor, id) {
      const { owner } = actor;
      const drive = await drives.open(owner);
      const stored = await ownFile(drive, owner, id).catch(async (error: unknown) => {
        if (hasCode(error, 'not_found')) await resumeDelete({ owner, drive }, id);
        throw error;
      });
      const before = await describe.one({ owner, drive }, stored);
      await rules.delete(actor, before);
      await events.around(actor, before, null, async () => {
        const appProperties = await sharing.decline({ owner, drive }, id);
        // A file in the trash stays readable through its public link.
        await unshare(drive, stored);
        await unshare(drive, await updateFile(drive, stored, { trashed: true, appProperties }));
        return before;
      });
    },
  };
}
