import { LRUCache } from 'lru-cache';
import type { Drive } from '../connections/connection.js';
import { getFile, type DriveFile } from '../drive/files.js';
import { normalizeName } from './names.js';
import { propertiesOf } from './record.js';

export interface FolderNode {
  id: string;
  name: string;
  parent: string | undefined;
  /** Undefined for the app's own folder, and for any that Drivegate did not make. */
  owner: string | undefined;
  trashed: boolean;
  seenAt: number;
}

/** What an instance remembers of folders, so that most requests need not ask Drive. */
export interface FolderCache {
  /** Only if it was seen recently. Null is a folder that the app cannot see. */
  recent(drive: Drive, id: string): FolderNode | null | undefined;
  /** Asks Drive. Requests that overlap share the call. */
  read(drive: Drive, id: string): Promise<FolderNode | null>;
  remember(drive: Drive, folder: DriveFile): FolderNode;
  /** A hint of any age, to be checked. */
  childOf(owner: string, parent: string, name: string): string | undefined;
  rememberChild(owner: string, parent: string, name: string, id: string): void;
}

/** How long a change made to a folder in Drive itself may go unseen by a reader. */
const RECENT_MS = 30_000;
/** Not `max`, which would allocate every slot while the instance starts. */
const SIZE = { maxSize: 20_000, sizeCalculation: () => 1 };

export function createFolderCache(): FolderCache {
  const nodes = new LRUCache<string, FolderNode | { seenAt: number }>(SIZE);
  const children = new LRUCache<string, string>(SIZE);
  const reading = new Map<string, Promise<FolderNode | null>>();
  const keyOf = (drive: Drive, id: string): string => `${drive.key}/${id}`;

  function remember(drive: Drive, folder: DriveFile): FolderNode {
    const { state, owner } = propertiesOf(folder);
    const node: FolderNode = {
      id: folder.id,
      name: normalizeName(folder.name ?? ''),
      parent: folder.parents?.[0],
      owner: state === 'folder' ? owner : undefined,
      trashed: Boolean(folder.trashed),
      seenAt: Date.now(),
    };
    nodes.set(keyOf(drive, node.id), node);
    return node;
  }

  async function read(drive: Drive, id: string): Promise<FolderNode | null> {
    const folder = await getFile(drive, id);
    if (folder) return remember(drive, folder);
    nodes.set(keyOf(drive, id), { seenAt: Date.now() });
    return null;
  }

  return {
    remember,
    recent(drive, id) {
      const node = nodes.get(keyOf(drive, id));
      if (!node || Date.now() - node.seenAt > RECENT_MS) return undefined;
      return 'id' in node ? node : null;
    },
    read(drive, id) {
      const key = keyOf(drive, id);
      const node = reading.get(key) ?? read(drive, id).finally(() => reading.delete(key));
      reading.set(key, node);
      return node;
    },
    childOf: (owner, parent, name) => children.get(`${owner}/${parent}/${name}`),
    rememberChild: (owner, parent, name, id) => void children.set(`${owner}/${parent}/${name}`, id),
  };
}
