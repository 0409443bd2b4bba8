import { DrivegateError } from '../core/errors.js';
import type { DriveClient } from './client.js';
import { noSuchFile } from './explain.js';
import type { GoogleFailure } from './failure.js';
import { getFile, ifMissing, type DriveFile } from './files.js';

/** Link-only, and the searchable kind that a person can choose in Drive itself. */
const PUBLIC_PERMISSIONS = ['anyoneWithLink', 'anyone'];

const publicPermissions = (file: DriveFile): string[] =>
  (file.permissionIds ?? []).filter((id) => PUBLIC_PERMISSIONS.includes(id));

export const isPublic = (file: DriveFile): boolean => publicPermissions(file).length > 0;

/** A later read may show someone else's change too, which must not pass for the caller's own. */
export function withSharingOf(file: DriveFile, { permissionIds }: DriveFile): DriveFile {
  return { ...file, permissionIds };
}

/** How long a look at a file is trusted before it is published. */
const FRESH_MS = 2000;

/** Before a retry, or after a wait for its turn, it looks again and stops unless `isWanted`. */
export async function share(
  drive: DriveClient,
  file: DriveFile,
  isWanted: (file: DriveFile) => boolean,
): Promise<DriveFile> {
  if (isPublic(file) || !isWanted(file)) return file;
  const requestBody = { type: 'anyone', role: 'reader', allowFileDiscovery: false };
  const params = { fileId: file.id, requestBody, fields: 'id', supportsAllDrives: true };
  let freshUntil = Date.now() + FRESH_MS;
  return drive.write(async (api, options) => {
    const current = Date.now() < freshUntil ? file : await getFile(drive, file.id);
    freshUntil = 0;
    if (!current) throw noSuchFile();
    if (isPublic(current) || !isWanted(current)) return current;
    await api.permissions.create(params, options);
    return { ...current, permissionIds: [...(current.permissionIds ?? []), 'anyoneWithLink'] };
  });
}

const ifNotItsOwn = (failure: GoogleFailure): ReturnType<typeof ifMissing> =>
  /Inherited|cannotDeletePermission/.test(failure.reason)
    ? { result: undefined }
    : ifMissing(failure);

/** Removes the file's own public permissions. It may still inherit its folder's. */
export async function unshare(drive: DriveClient, file: DriveFile): Promise<void> {
  for (const permissionId of publicPermissions(file)) {
    const params = { fileId: file.id, permissionId, supportsAllDrives: true };
    await drive.write<unknown>(
      (api, options) => api.permissions.delete(params, options),
      ifNotItsOwn,
    );
  }
}

const UNSHARE_TRIES = 3;

export async function makePrivate(drive: DriveClient, file: DriveFile): Promise<DriveFile> {
  let current = file;
  // A share that was on its way can land in between, and looks just like the folder's.
  for (let tries = 1; tries <= UNSHARE_TRIES && isPublic(current); tries++) {
    await unshare(drive, current);
    current = (await getFile(drive, file.id)) ?? { ...file, permissionIds: [] };
  }
  if (!isPublic(current)) return withSharingOf(file, current);
  const detail = "The file's folder is public. Stop sharing the folder in Drive.";
  throw new DrivegateError('forbidden', detail);
}
