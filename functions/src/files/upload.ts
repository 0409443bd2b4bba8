import { hash } from 'node:crypto';
import { DrivegateError, hasCode } from '../core/errors.js';
import type { Drive } from '../connections/connection.js';
import { createFile } from '../drive/create.js';
import type { Drives } from '../connections/drives.js';
import { GoogleFailure } from '../drive/failure.js';
import { getFile, type DriveFile } from '../drive/files.js';
import type { Settings } from '../settings/settings.js';
import { admit, promisedBy, type Admitted } from './admission.js';
import type { NewFileInput } from './fields.js';
import { deletedSince, finish } from './finish.js';
import type { Ledger, Promised } from './ledger.js';
import type { Quota } from './quota.js';
import { newProperties, propertiesOf, sha256Of, type File } from './record.js';
import { settle, settled } from './settle.js';

export interface UploadParts {
  settings: Settings;
  drives: Drives;
  ledger: Ledger;
  quota: Quota;
}

interface Job {
  owner: string;
  drive: Drive;
  upload: Admitted;
  promised: Promised;
  bytes: Buffer;
}

const TRIES = 3;

async function store({ owner, drive, upload, bytes }: Job, id: string): Promise<DriveFile> {
  const { name, description, mimeType } = upload;
  const details = {
    id,
    name,
    description,
    mimeType,
    appProperties: newProperties(owner, 'stored'),
  };
  let folder = await drive.folder();
  for (let tries = 1; tries <= TRIES; tries++) {
    const created = await createFile(drive, { ...details, parents: [folder] }, bytes);
    if (created === 'id-in-use') return madeEarlier(drive, id);
    if (created !== 'no-parent') return created;
    folder = await drive.checkedFolder();
  }
  throw new DrivegateError('unavailable', 'Drive kept dropping the upload.');
}

/** An earlier attempt got through, perhaps only a moment ago on another instance. */
async function madeEarlier(drive: Drive, id: string): Promise<DriveFile> {
  for (let tries = 1; tries <= TRIES; tries++) {
    const file = await getFile(drive, id);
    if (file) return file;
    await drive.deadline.backOff(new GoogleFailure(0), tries);
  }
  throw deletedSince();
}

async function withKey({ ledger }: UploadParts, job: Job, key: string): Promise<File> {
  const { owner, drive, promised } = job;
  const { entry, first } = await ledger.claim(owner, drive, key, promised);
  if (entry.state === 'done') return settled(drive, entry);
  const earlier = first ? undefined : await getFile(drive, entry.fileId);
  return settle(
    ledger,
    drive,
    entry,
    earlier ?? (await store(job, entry.fileId)),
    Boolean(earlier),
  );
}

function isUntouched(file: DriveFile, { upload, promised }: Job): boolean {
  const sameBytes = (sha256Of(file) ?? promised.sha256) === promised.sha256;
  const handled = file.explicitlyTrashed || propertiesOf(file).sharing || file.name !== upload.name;
  return sameBytes && !handled;
}

/** Without a key, two uploads that succeed are two files, but one that failed is taken up again. */
async function withoutKey({ ledger, quota }: UploadParts, job: Job): Promise<File> {
  const { owner, drive, promised } = job;
  const left = await ledger.leftBehind(owner, drive, promised);
  if (left) {
    const earlier = await getFile(drive, left.fileId);
    const done = (): Promise<void> => ledger.remove(left.id);
    if (earlier && isUntouched(earlier, job)) {
      return finish(drive, earlier, promised, { spare: true, rejected: done, done });
    }
    await done();
  }

  const id = await drive.newId();
  const refund = await quota.reserve(owner, promised.size);
  let stored: DriveFile | undefined;
  try {
    stored = await store(job, id);
    return await finish(drive, stored, promised);
  } catch (error) {
    // Left even when the create seemed to fail, since Drive may have done it all the same.
    const leave = hasCode(error, 'checksum_mismatch') || ledger.leave(owner, drive, id, promised);
    await Promise.allSettled([leave, stored ?? refund()]);
    throw error;
  }
}

/** Stores a file whose bytes came with the request. */
export async function uploadWhole(
  parts: UploadParts,
  owner: string,
  input: NewFileInput,
  bytes: Buffer,
): Promise<File> {
  const sha256 = hash('sha256', bytes);
  if (input.sha256 && input.sha256 !== sha256) {
    throw new DrivegateError(
      'checksum_mismatch',
      `The bytes received have the SHA-256 ${sha256}. Nothing was stored.`,
    );
  }
  const upload = await admit(parts.settings, { ...input, sha256 }, bytes.length);
  const promised = promisedBy('whole', upload);
  const job = { owner, drive: await parts.drives.open(owner), upload, promised, bytes };
  return input.idempotencyKey ? withKey(parts, job, input.idempotencyKey) : withoutKey(parts, job);
}
