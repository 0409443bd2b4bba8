import { Readable } from 'node:stream';
import type { DriveClient } from './client.js';
import { FOLDER_TYPE, getFile, ifRefused, NEW_FILE } from './files.js';
import type { DriveFile, NewFile, Refused } from './files.js';
import { openSession, sendBytes } from './resumable.js';

/** Google's advice for a single request. Above it, a failure should not cost every byte again. */
const ONE_REQUEST_BYTES = 5_000_000;

function createAtOnce(
  drive: DriveClient,
  file: NewFile,
  bytes?: Buffer,
): Promise<DriveFile | Refused> {
  return drive.write<DriveFile | Refused>(async (api, options) => {
    const media = bytes && { mimeType: file.mimeType, body: Readable.from([bytes]) };
    const requestBody = file as DriveFile;
    return (await api.files.create({ ...NEW_FILE, requestBody, media }, options)).data as DriveFile;
  }, ifRefused);
}

/** The id makes every retry harmless. */
export async function createFile(
  drive: DriveClient,
  file: NewFile,
  bytes: Buffer,
): Promise<DriveFile | Refused> {
  if (bytes.length <= ONE_REQUEST_BYTES) return createAtOnce(drive, file, bytes);
  const session = await openSession(drive, { create: file }, bytes.length);
  if (typeof session === 'string') return session;
  const progress = await sendBytes(drive, session, bytes, 0);
  if (progress.state === 'complete') return progress.file;
  // A missing parent ends a session just as expiry does, and both are mended by trying again.
  return progress.state === 'id-in-use' ? progress.state : 'gone';
}

/** Undefined when the id belongs to a folder that is deleted or out of reach. */
export async function getOrCreateFolder(
  drive: DriveClient,
  folder: Omit<NewFile, 'mimeType'>,
): Promise<DriveFile | undefined> {
  const found =
    (await getFile(drive, folder.id)) ??
    (await createAtOnce(drive, { ...folder, mimeType: FOLDER_TYPE }));
  return typeof found === 'string' ? getFile(drive, folder.id) : found;
}
