import type { Drives } from '../connections/drives.js';
import { DrivegateError } from '../core/errors.js';
import { limits } from '../core/limits.js';
import type { DriveClient } from '../drive/client.js';
import { download } from '../drive/download.js';
import type { DriveFile } from '../drive/files.js';
import type { Space } from './folders.js';
import { ownFile, toFile, versionOf } from './record.js';
import type { File } from './schemas.js';

/** Bytes to send: a file's own, or its thumbnail's. */
export interface Content {
  file: Pick<File, 'name' | 'mimeType' | 'size'>;
  /** Changes whenever the bytes do. */
  version: string;
  /** How long browsers, and if `shared` CDNs too, may keep a reply. */
  cache?: { seconds: number; shared: boolean };
  /** From `start` up to but not including `end`. */
  read(start: number, end: number, signal?: AbortSignal): AsyncGenerator<Buffer>;
}

/** A file that is about to be read. */
export interface Opened extends Space {
  stored: DriveFile;
  /** For the bytes after the first, which go at their reader's pace. */
  transfer: DriveClient;
}

export async function openFile(drives: Drives, owner: string, id: string): Promise<Opened> {
  const drive = await drives.open(owner);
  const transfer = drive.withBudget(limits.downloadBudgetMs);
  return { drive, transfer, owner, stored: await ownFile(drive, owner, id) };
}

export function bytesOf({ drive, transfer, stored }: Opened): Content {
  return {
    file: toFile(stored, null),
    version: versionOf(stored),
    read: (start, end, signal) => download(transfer, stored, start, end, signal, drive),
  };
}

export async function thumbnailOf(
  { drive, stored }: Opened,
  size: number,
  left?: AbortSignal,
): Promise<Content> {
  const { getThumbnail } = await import('../drive/thumbnail.js');
  const thumbnail = await getThumbnail(drive, stored, size, left);
  if (!thumbnail) {
    throw new DrivegateError('no_thumbnail', 'Drive has no thumbnail of this file, or none yet.');
  }
  const { bytes, mimeType } = thumbnail;
  const name = `thumbnail.${mimeType.replace('image/', '')}`;
  return {
    file: { name, mimeType, size: bytes.length },
    version: `${versionOf(stored)}-${stored.thumbnailVersion ?? 0}-${size}`,
    async *read(start, end) {
      if (start < end) yield await Promise.resolve(bytes.subarray(start, end));
    },
  };
}
