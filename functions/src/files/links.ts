import { randomBytes } from 'node:crypto';
import { DrivegateError, hasCode } from '../core/errors.js';
import { createSealer } from '../core/sealer.js';
import type { Drives } from '../connections/drives.js';
import { updateFile } from '../drive/files.js';
import type { Settings } from '../settings/settings.js';
import { openContent, type Content } from './content.js';
import { ownFile, type Properties } from './record.js';

/** A list rather than an object, to keep the URL short. */
type Link = [owner: string, fileId: string, epoch: string, expiresAt: number | null];

/** Links that Drivegate serves itself. Nothing is stored for one: the URL holds it all, sealed. */
export interface Links {
  create(
    owner: string,
    id: string,
    expiresIn?: number,
  ): Promise<{ url: string; expiresAt: string | null }>;
  revokeAll(owner: string, id: string): Promise<void>;
  follow(token: string): Promise<Content>;
}

/** The same for every cause: a stranger learns nothing of the owner's Drive. */
const deadLink = (): DrivegateError =>
  new DrivegateError('not_found', 'This link is wrong or was revoked, or its file is gone.');

export function createLinks(settings: Settings, drives: Drives): Links {
  const sealer = createSealer<Link>('link/1', settings.sealKeys);
  return {
    async create(owner, id, expiresIn) {
      const { linkEpoch } = await openContent(drives, owner, id);
      const expiresAt = expiresIn === undefined ? null : Date.now() + expiresIn * 1000;
      return {
        url: `${settings.urls.api}/v1/links/${await sealer.seal([owner, id, linkEpoch, expiresAt])}`,
        expiresAt: expiresAt === null ? null : new Date(expiresAt).toISOString(),
      };
    },

    async revokeAll(owner, id) {
      const drive = await drives.open(owner);
      await ownFile(drive, owner, id);
      const appProperties = {
        links: randomBytes(9).toString('base64url'),
      } satisfies Partial<Properties>;
      await updateFile(drive, id, { appProperties });
    },

    async follow(token) {
      const link = settings.drive === 'off' ? undefined : await sealer.open(token);
      if (!link) throw deadLink();
      const [owner, id, epoch, expiresAt] = link.value;
      if (expiresAt !== null && Date.now() >= expiresAt) {
        throw new DrivegateError('not_found', 'This link has expired. Ask for a new one.');
      }
      const content = await openContent(drives, owner, id).catch((error: unknown) => {
        throw hasCode(error, 'not_found', 'drive_not_connected', 'drive_reconnect_required')
          ? deadLink()
          : error;
      });
      if (content.linkEpoch !== epoch) throw deadLink();
      return content;
    },
  };
}
