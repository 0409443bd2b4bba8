import { Readable } from 'node:stream';
import type { DriveClient } from './client.js';
import { CREATE_PARAMS, ifRefused, type NewFile, type Refused } from './new-file.js';
import type { DriveFile } from './files.js';
import { uploadResumably } from './resumable.js';

/** Google's advice for a single request. Above it, a failure should not cost every byte again. */
const ONE_REQUEST_BYTES = 5_000_000;

/** Makes a file, or a folder when there are no bytes. The id makes every retry harmless. */
export function createFile(
  drive: DriveClient,
  file: NewFile,
  bytes?: Buffer,
): Promise<DriveFile | Refused> {
  if (bytes && bytes.length > ONE_REQUEST_BYTES) return uploadResumably(drive, file, bytes);
  return drive.call<DriveFile | Refused>(async (api, options) => {
    const media = bytes && { mimeType: file.mimeType, body: Readable.from([bytes]) };
    const { data } = await api.files.create(
      { ...CREATE_PARAMS, requestBody: file, media },
      options,
    );
    return data as DriveFile;
  }, ifRefused);
}
