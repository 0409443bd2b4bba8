import type { Drive } from '../connections/connection.js';
import { queueByKey } from '../core/async.js';
import { DrivegateError } from '../core/errors.js';
import { getOrCreateFolder } from '../drive/create.js';
import { getFile, type DriveFile } from '../drive/files.js';
import { searchFiles } from '../drive/search.js';
import type { Store } from '../firestore/store.js';
import type { FolderCache, FolderNode } from './folder-cache.js';
import type { NameClaims } from './name-claims.js';
import { spellingsOf } from './names.js';
import { newProperties } from './record.js';

/** An owner's files in one Drive. Each owner has folders of their own, even where all share it. */
export interface Space {
  drive: Drive;
  owner: string;
}

/** From a path to a folder in Drive. A path is its names, and none at the top. */
export interface Folders {
  /** The id as last known, at no call to Drive, and whether Drive has confirmed it of late. */
  guess(space: Space, path: string[]): Promise<{ id: string; recent: boolean } | undefined>;
  /** The id, checked in Drive, or undefined if there is no such folder. */
  find(space: Space, path: string[]): Promise<string | undefined>;
  /** The id, checked in Drive. Folders that are missing or in the trash are made. */
  ensure(space: Space, path: string[]): Promise<string>;
}

const MAX_ROUNDS = 4;

export function createFolders(store: Store, cache: FolderCache, claims: NameClaims): Folders {
  const inTurn = queueByKey();

  const isAt = (
    node: FolderNode | null | undefined,
    owner: string,
    parent?: string,
    name?: string,
  ): boolean =>
    node?.trashed === false && node.owner === owner && node.parent === parent && node.name === name;

  /** The ids of the app's folder and of as many levels as are remembered. */
  async function remembered({ drive, owner }: Space, path: string[]): Promise<string[]> {
    const ids: string[] = [];
    for (let id = await drive.knownAppFolder(); id;) {
      const name = path[ids.push(id) - 1];
      id = name === undefined ? undefined : cache.childOf(owner, id, name);
    }
    return ids;
  }

  /** Drive marks a folder as trashed when any above it is, so only the last must be read anew. */
  async function holds({ drive, owner }: Space, path: string[], ids: string[]): Promise<boolean> {
    const checks = ids.map(async (id, level) => {
      const isLast = level === ids.length - 1;
      if (level === 0) return !isLast || (await cache.read(drive, id))?.trashed === false;
      const node = (!isLast && cache.recent(drive, id)) || (await cache.read(drive, id));
      return isAt(node, owner, ids[level - 1], path[level - 1]);
    });
    return ids.length > 0 && (await Promise.all(checks)).every(Boolean);
  }

  async function child(
    { drive, owner }: Space,
    parent: string,
    name: string,
    create: boolean,
  ): Promise<string | undefined> {
    const appProperties = newProperties(owner, 'folder');
    const fits = (folder?: DriveFile): folder is DriveFile =>
      folder !== undefined && isAt(cache.remember(drive, folder), owner, parent, name);
    const open = (id: string): Promise<DriveFile | undefined> =>
      create
        ? getOrCreateFolder(drive, { id, name, parents: [parent], appProperties })
        : getFile(drive, id);

    for (let round = 0; round < MAX_ROUNDS; round++) {
      const claim = await claims('folder', owner, parent, name);
      const claimed = claim.fileId === undefined ? undefined : await open(claim.fileId);
      if (fits(claimed)) return claimed.id;
      const search = { properties: appProperties, parent, names: spellingsOf(name), pageSize: 100 };
      const found = (await searchFiles(drive, search)).files.find(fits);
      if (found || !create) return found?.id;
      await store.commit([claim.take(await drive.newId())]);
    }
    throw new DrivegateError('unavailable', 'A folder could not be made in Drive.');
  }

  async function resolve(
    space: Space,
    path: string[],
    create: boolean,
  ): Promise<string | undefined> {
    const { drive, owner } = space;
    const ids = await remembered(space, path);
    const known = (await holds(space, path, ids)) ? ids : [];
    let id =
      known.at(-1) ?? (await (create ? drive.ensureAppFolder() : drive.knownAppFolder(true)));
    for (const name of path.slice(Math.max(known.length - 1, 0))) {
      if (id === undefined) return undefined;
      const parent: string = id;
      id = await inTurn(`${owner}/${parent}/${name}`, async () => {
        // Another request may have found it while this one waited.
        const hint = cache.childOf(owner, parent, name);
        const node = hint && !ids.includes(hint) ? cache.recent(drive, hint) : undefined;
        if (isAt(node, owner, parent, name)) return hint;
        const found = await child(space, parent, name, create);
        if (found) cache.rememberChild(owner, parent, name, found);
        return found;
      });
    }
    return id;
  }

  return {
    async guess(space, path) {
      const ids = await remembered(space, path);
      const recent = path.every((name, level) =>
        isAt(cache.recent(space.drive, ids[level + 1] ?? ''), space.owner, ids[level], name),
      );
      const id = ids[path.length];
      return id === undefined ? undefined : { id, recent };
    },
    find: (space, path) => resolve(space, path, false),
    ensure: (space, path) => resolve(space, path, true) as Promise<string>,
  };
}
