import { getFile, updateFile, type DriveFile } from '../drive/files.js';
import { parseFolder } from '../files/names.js';
import type { Job } from './job.js';
import type { Upload } from './record.js';

export const pathOf = (upload: Upload): string[] => parseFolder(upload.plan?.folder ?? '');

async function isInTrash({ drive }: Job, file: DriveFile): Promise<boolean> {
  const [parent] = file.parents ?? [];
  return Boolean(file.trashed || (parent && (await getFile(drive, parent))?.trashed));
}

/**
 * Drive puts a new file into a trashed folder without complaint, and may not even say so. `folderId`
 * is where the file belongs, if that has just been checked. Otherwise it stays wherever its owner
 * may have put it since, unless that is in the trash.
 */
export async function place(
  job: Job,
  upload: Upload,
  file: DriveFile,
  folderId?: string,
): Promise<DriveFile> {
  const isPlaced = folderId
    ? !file.trashed && file.parents?.includes(folderId)
    : !(await isInTrash(job, file));
  if (isPlaced) return file;
  const parent = file.trashed ? undefined : folderId;
  const moved = await updateFile(
    job.drive,
    file,
    {},
    parent ?? (await job.folders.ensure(job, pathOf(upload))),
  );
  // Never sent unless the move was not enough: it could arrive after the owner's delete.
  const isStuck = moved.trashed && !moved.explicitlyTrashed;
  return isStuck ? updateFile(job.drive, moved, { trashed: false }) : moved;
}
