import type { drive_v3 } from '@googleapis/drive';
import { hasCode } from '../core/errors.js';
import type { DriveClient } from './client.js';
import type { GoogleFailure } from './failure.js';

export type DriveFile = drive_v3.Schema$File & { id: string };

export interface DriveAccount {
  id: string;
  email: string;
}

export const FILE_FIELDS =
  'id,name,description,mimeType,size,md5Checksum,sha256Checksum,createdTime,webViewLink,' +
  'webContentLink,permissionIds,trashed,explicitlyTrashed,parents,driveId,appProperties';

const ONE_FILE = { fields: FILE_FIELDS, supportsAllDrives: true };

export const ifMissing = ({ status, reason }: GoogleFailure): { result: undefined } | false =>
  (status === 404 || reason === 'appNotAuthorizedToFile') && { result: undefined };

export async function getAccount(drive: DriveClient): Promise<DriveAccount> {
  const fields = 'user(permissionId,emailAddress)';
  const { data } = await drive.call((api, options) => api.about.get({ fields }, options));
  return { id: data.user?.permissionId ?? '', email: data.user?.emailAddress ?? '' };
}

export async function generateIds(drive: DriveClient, count: number): Promise<string[]> {
  const params = { count, space: 'drive' };
  const { data } = await drive.call((api, options) => api.files.generateIds(params, options));
  return data.ids ?? [];
}

export function getFile(drive: DriveClient, fileId: string): Promise<DriveFile | undefined> {
  return drive.call<DriveFile | undefined>(
    async (api, options) =>
      (await api.files.get({ ...ONE_FILE, fileId }, options)).data as DriveFile,
    ifMissing,
  );
}

export async function updateFile(
  drive: DriveClient,
  fileId: string,
  requestBody: drive_v3.Schema$File,
  move: { addParents?: string; removeParents?: string } = {},
): Promise<DriveFile> {
  const params = { ...ONE_FILE, ...move, fileId, requestBody };
  return (await drive.call((api, options) => api.files.update(params, options))).data as DriveFile;
}

/** For bytes that were never the user's file. Most members of a shared drive may only trash. */
export async function discardFile(drive: DriveClient, fileId: string): Promise<void> {
  const params = { fileId, supportsAllDrives: true };
  try {
    await drive.call<unknown>((api, options) => api.files.delete(params, options), ifMissing);
  } catch (error) {
    if (!hasCode(error, 'forbidden')) throw error;
    await updateFile(drive, fileId, { trashed: true });
  }
}
