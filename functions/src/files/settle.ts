import type { Drive } from '../connections/connection.js';
import { getFile, type DriveFile } from '../drive/files.js';
import { deletedSince, finish } from './finish.js';
import type { Entry, Ledger } from './ledger.js';
import { toFile, type File } from './record.js';

/** Finishes an upload and writes the outcome in the ledger. */
export function settle(
  ledger: Ledger,
  drive: Drive,
  entry: Entry,
  stored: DriveFile,
  spare: boolean,
): Promise<File> {
  return finish(drive, stored, entry, {
    spare,
    rejected: () => ledger.update(entry.id, { state: 'rejected' }),
    done: () => ledger.update(entry.id, { state: 'done' }),
  });
}

/** A repeat of a finished upload changes nothing: the owner may have made the file private since. */
export async function settled(drive: Drive, entry: Entry): Promise<File> {
  const file = await getFile(drive, entry.fileId);
  if (!file || file.trashed) throw deletedSince();
  return toFile(file);
}
