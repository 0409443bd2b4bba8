import { randomUUID } from 'node:crypto';
import { DrivegateError } from '../core/errors.js';
import { createSealer } from '../core/sealer.js';
import type { Drive } from '../connections/connection.js';
import { discardFile, getFile, type DriveFile } from '../drive/files.js';
import { askProgress, cancelSession, openSession, type Session } from '../drive/resumable.js';
import { admit, promisedBy } from './admission.js';
import type { NewFileInput } from './fields.js';
import { KEEP_MS, type Entry } from './ledger.js';
import { chargeExcess, discardOversized } from './oversized.js';
import { newProperties, propertiesOf, type File } from './record.js';
import { settle, settled } from './settle.js';
import type { UploadParts } from './upload.js';

export interface StartedUpload {
  id: string;
  uploadUrl: string;
  expiresAt: string;
}

/** Uploads whose bytes go from the client straight to Drive. */
export interface DirectUploads {
  /** `origin` is that of the page which will send the bytes. */
  start(
    owner: string,
    input: NewFileInput & { size: number },
    origin?: string,
  ): Promise<StartedUpload>;
  complete(owner: string, id: string): Promise<File>;
  cancel(owner: string, id: string): Promise<void>;
}

const SESSION_MS = 7 * 86_400_000;

const isPending = (file: DriveFile): boolean => propertiesOf(file).state === 'pending';

const noSuchUpload = (): DrivegateError =>
  new DrivegateError('not_found', 'There is no such upload.');

export function createDirectUploads({
  settings,
  drives,
  ledger,
  quota,
}: UploadParts): DirectUploads {
  const sealer = createSealer<Session>('upload/1', settings.sealKeys);
  const sessionOf = async ({ session }: Entry): Promise<Session | undefined> =>
    session === undefined ? undefined : (await sealer.open(session))?.value;

  async function find(owner: string, id: string): Promise<{ entry: Entry; drive: Drive }> {
    const entry = /^[\w-]{43}$/.test(id) ? await ledger.get(id) : undefined;
    if (entry?.owner !== owner || !entry.session || entry.state === 'cancelled') {
      throw noSuchUpload();
    }
    const drive = await drives.open(owner);
    if (entry.drive !== drive.key) throw noSuchUpload();
    return { entry, drive };
  }

  async function arrived(drive: Drive, entry: Entry): Promise<DriveFile> {
    const file = await getFile(drive, entry.fileId);
    if (file) return file;
    const session = await sessionOf(entry);
    const progress = session ? await askProgress(drive, session) : 'dead';
    if (typeof progress === 'string') {
      const detail =
        'Drive has dropped this upload. Start it again, and send the bytes to the new uploadUrl.';
      throw new DrivegateError('upload_incomplete', detail);
    }
    if ('file' in progress) return progress.file;
    const { received } = progress;
    const detail = `Drive has ${received} of ${entry.size} bytes. Send the rest to the uploadUrl first.`;
    throw new DrivegateError('upload_incomplete', detail, { members: { received } });
  }

  return {
    async start(owner, input, origin) {
      const upload = await admit(settings, input, input.size);
      const { name, description, mimeType, size } = upload;
      const drive = await drives.open(owner);
      if (quota.enforced) await discardOversized(drive, quota);
      const promised = promisedBy('direct', upload);
      const { entry } = await ledger.claim(
        owner,
        drive,
        input.idempotencyKey ?? randomUUID(),
        promised,
      );
      const reply = ({ url }: Session, endsAt = 0): StartedUpload => ({
        id: entry.id,
        uploadUrl: url,
        expiresAt: new Date(endsAt).toISOString(),
      });

      const earlier = await sessionOf(entry);
      if (earlier && (entry.state === 'done' || (await askProgress(drive, earlier)) !== 'dead')) {
        return reply(earlier, entry.sessionEndsAt);
      }
      // Checked now, because Drive may not mention a missing folder until the last byte.
      const parents: [string] = [await drive.checkedFolder()];
      const appProperties = { ...newProperties(owner, 'pending'), size: String(size) };
      const file = { id: entry.fileId, name, description, mimeType, parents, appProperties };
      const session = await openSession(drive, file, size, origin);
      // The bytes are all there, and only `complete` is left to do.
      if (session === 'id-in-use' && earlier) return reply(earlier, entry.sessionEndsAt);
      if (typeof session === 'string') {
        throw new DrivegateError('unavailable', 'Drive did not open the upload.');
      }

      const sessionEndsAt = Date.now() + SESSION_MS;
      await ledger.update(entry.id, {
        session: await sealer.seal(session),
        sessionEndsAt,
        expiresAt: Date.now() + KEEP_MS,
      });
      return reply(session, sessionEndsAt);
    },

    async complete(owner, id) {
      const { entry, drive } = await find(owner, id);
      if (entry.state === 'done') return settled(drive, entry);
      if (entry.state === 'rejected') {
        const left = await getFile(drive, entry.fileId);
        if (left && isPending(left)) await discardFile(drive, left.id);
        throw new DrivegateError(
          'checksum_mismatch',
          'What reached Drive was not what was declared. Upload it again.',
        );
      }
      const file = await arrived(drive, entry);
      if (isPending(file)) await chargeExcess(quota, file);
      return settle(ledger, drive, entry, file, !isPending(file));
    },

    async cancel(owner, id) {
      const { entry, drive } = await find(owner, id);
      const session = await sessionOf(entry);
      if (session && entry.state === 'open') await cancelSession(drive, session);
      const file = await getFile(drive, entry.fileId);
      if (entry.state === 'done' || (file && !isPending(file))) {
        throw new DrivegateError(
          'invalid_request',
          'This upload is complete. Delete the file instead.',
        );
      }
      if (file) {
        await chargeExcess(quota, file);
        await discardFile(drive, file.id);
      }
      await ledger.update(id, { state: 'cancelled' });
    },
  };
}
