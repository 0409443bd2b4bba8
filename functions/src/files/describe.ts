import type { DriveFile } from '../drive/files.js';
import { searchFiles } from '../drive/search.js';
import type { FolderCache } from './folder-cache.js';
import type { Space } from './folders.js';
import { newProperties, toFile } from './record.js';
import type { File } from './schemas.js';

/** Drive's records as Files. Drive knows a file's parent, so the path is found by walking up. */
export interface Describer {
  all(space: Space, files: DriveFile[]): Promise<File[]>;
  one(space: Space, file: DriveFile): Promise<File>;
}

/** Drive's own limit on depth. */
const MAX_DEPTH = 100;
/** With more unknown folders than this, one list of the owner's is cheaper than a call for each. */
const MAX_SINGLE_READS = 2;
const READS_AT_ONCE = 25;

export function createDescriber(cache: FolderCache): Describer {
  /** The path, null outside the app's folder, or the folder that must be read to tell. */
  function walk(
    { drive, owner }: Space,
    top: string | undefined,
    file: DriveFile,
  ): string | null | { unknown: string } {
    const names: string[] = [];
    for (let id = file.parents?.[0]; id !== undefined && names.length < MAX_DEPTH;) {
      if (id === top) return names.join('/');
      const node = cache.recent(drive, id);
      if (node === undefined) return { unknown: id };
      // The name of another owner's folder is not this one's to see.
      if (node?.owner !== owner) return null;
      names.unshift(node.name);
      id = node.parent;
    }
    return null;
  }

  async function pathsOf(space: Space, files: DriveFile[]): Promise<(string | null)[]> {
    const { drive, owner } = space;
    let top = files.length > 0 ? await drive.knownAppFolder() : undefined;
    for (let round = 0, listed = false; ; round++) {
      const paths = files.map((file) => walk(space, top, file));
      const unknown = [
        ...new Set(paths.flatMap((path) => (path as { unknown?: string } | null)?.unknown ?? [])),
      ];
      if (unknown.length === 0) return paths as (string | null)[];
      if (!listed && (round > 0 || unknown.length > MAX_SINGLE_READS)) {
        listed = true;
        const search = { properties: newProperties(owner, 'folder'), pageSize: 1000 };
        for (const folder of (await searchFiles(drive, search)).files) {
          cache.remember(drive, folder);
        }
        continue;
      }
      const reads = unknown.slice(0, READS_AT_ONCE).map((id) => cache.read(drive, id));
      // What looks like the outside may be a new app folder that another instance has made.
      if ((await Promise.all(reads)).some((node) => node && node.owner === undefined)) {
        top = await drive.knownAppFolder(true);
      }
    }
  }

  return {
    async all(space, files) {
      const paths = await pathsOf(space, files);
      return files.map((file, index) => toFile(file, paths[index] ?? null));
    },
    one: async (space, file) => toFile(file, (await pathsOf(space, [file]))[0] ?? null),
  };
}
