import { limits } from '../core/limits.js';
import { download } from '../drive/download.js';
import type { Drives } from '../connections/drives.js';
import { ownFile, propertiesOf, toFile, type File } from './record.js';

export interface Content {
  file: File;
  /** Changes whenever the bytes do. */
  version: string;
  /** What the file's signed links must carry. */
  linkEpoch: string;
  /** From `start` up to but not including `end`. */
  read(start: number, end: number): AsyncGenerator<Buffer>;
}

export async function openContent(drives: Drives, owner: string, id: string): Promise<Content> {
  const drive = await drives.open(owner, limits.downloadBudgetMs);
  const stored = await ownFile(drive, owner, id);
  const file = toFile(stored);
  return {
    file,
    version: file.sha256 ?? stored.md5Checksum ?? id,
    linkEpoch: propertiesOf(stored).links ?? '',
    read: (start, end) => download(drive, id, start, end),
  };
}
