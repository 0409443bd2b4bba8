import { createHash } from 'node:crypto';
import { DrivegateError } from '../core/errors.js';
import { limits } from '../core/limits.js';
import type { Drive } from '../connections/connection.js';
import { download } from '../drive/download.js';
import { discardFile, updateFile, type DriveFile } from '../drive/files.js';
import { share } from '../drive/sharing.js';
import type { Promised } from './ledger.js';
import { propertiesOf, sha256Of, toFile, type File, type Properties } from './record.js';

export interface Outcomes {
  /** The file has been in its owner's hands, so other bytes may be their edit: never discard it. */
  spare?: boolean;
  /** Runs before the bytes are discarded, so that no repeat waits for a file that is gone. */
  rejected?: () => Promise<void>;
  done?: () => Promise<void>;
}

export function deletedSince(): DrivegateError {
  const detail =
    'This upload was stored, and the file has since been deleted. Upload it under a new key.';
  return new DrivegateError('not_found', detail);
}

/** Drive may leave its SHA-256 out. The file is then read back, unless large and never promised. */
async function checksum(drive: Drive, file: DriveFile, promised: Promised): Promise<string | null> {
  const known = sha256Of(file);
  if (known || (!promised.sha256 && promised.size > limits.formFileBytes)) return known;
  if (promised.size > limits.readBackBytes) {
    const detail =
      'Drive has no SHA-256 for this file yet, and it is too large to read back. If that lasts, upload it without sha256.';
    throw new DrivegateError('unavailable', detail, { retryAfter: 60 });
  }
  const hash = createHash('sha256');
  for await (const chunk of download(drive, file.id, 0, promised.size)) hash.update(chunk);
  return hash.digest('hex');
}

async function verify(
  drive: Drive,
  file: DriveFile,
  promised: Promised,
  outcomes: Outcomes,
): Promise<DriveFile> {
  const size = Number(file.size);
  const sha256 = size === promised.size ? await checksum(drive, file, promised) : null;
  if (size !== promised.size || (promised.sha256 && sha256 !== promised.sha256)) {
    await outcomes.rejected?.();
    if (!outcomes.spare) await discardFile(drive, file.id);
    const found =
      size === promised.size ? `the SHA-256 ${sha256}` : `${size} bytes, not ${promised.size}`;
    throw new DrivegateError(
      'checksum_mismatch',
      `The file in Drive had ${found}, and was ${outcomes.spare ? 'left as it is' : 'discarded'}. Upload it again.`,
    );
  }
  const appProperties: Partial<Properties> = {
    ...(propertiesOf(file).state !== 'stored' && { state: 'stored' }),
    ...(sha256 && !sha256Of(file) && { sha256, md5: file.md5Checksum ?? undefined }),
  };
  return Object.keys(appProperties).length > 0
    ? updateFile(drive, file.id, { appProperties })
    : file;
}

/** Drive puts a new file into a trashed folder without complaint. */
async function rescue(drive: Drive, file: DriveFile): Promise<DriveFile> {
  const folder = await drive.checkedFolder();
  const removeParents = file.parents?.filter((parent) => parent !== folder).join(',');
  return updateFile(drive, file.id, { trashed: false }, { addParents: folder, removeParents });
}

function naming(file: File, error: unknown): unknown {
  if (!(error instanceof DrivegateError) || error.code === 'checksum_mismatch') return error;
  const next =
    error.code === 'sharing_forbidden'
      ? 'and is private'
      : 'but not finished. Repeat the request to finish it';
  return new DrivegateError(
    error.code,
    `${error.message} The file is stored as ${file.id} ${next}.`,
    {
      retryAfter: error.retryAfter,
      members: { file },
    },
  );
}

/** Everything after the bytes are in Drive. Each step is safe to repeat, and sharing comes last. */
export async function finish(
  drive: Drive,
  stored: DriveFile,
  promised: Promised,
  outcomes: Outcomes = {},
): Promise<File> {
  if (stored.explicitlyTrashed) throw deletedSince();
  let file = stored;
  try {
    file = await verify(drive, file, promised, outcomes);
    if (file.trashed) file = await rescue(drive, file);
    if (promised.public && !propertiesOf(file).sharing) file = await share(drive, file);
    await outcomes.done?.();
    return toFile(file);
  } catch (error) {
    throw naming(toFile(file), error);
  }
}
