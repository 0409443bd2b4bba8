import { digest } from '../core/digest.js';
import { DrivegateError, hasCode } from '../core/errors.js';
import { createSealer } from '../core/sealer.js';
import type { Drives } from '../connections/drives.js';
import { updateFile } from '../drive/files.js';
import { searchFiles } from '../drive/search.js';
import { makePrivate, share, unshare } from '../drive/sharing.js';
import type { Settings } from '../settings/settings.js';
import { newProperties, ownFile, toFile, type File, type Properties } from './record.js';

export interface FileQuery {
  q?: string | undefined;
  pageSize: number;
  pageToken?: string | undefined;
}

export interface FileChanges {
  name?: string | undefined;
  description?: string | undefined;
  public?: boolean | undefined;
}

export interface Files {
  list(owner: string, query: FileQuery): Promise<{ files: File[]; nextPageToken: string | null }>;
  get(owner: string, id: string): Promise<File>;
  update(owner: string, id: string, changes: FileChanges): Promise<File>;
  trash(owner: string, id: string): Promise<void>;
}

export function createFiles(settings: Settings, drives: Drives): Files {
  // Drive's own token may carry its query, and so another user's, in a Drive that all share.
  const pageTokens = createSealer<{ list: string; token: string }>('page/1', settings.sealKeys);

  async function openPageToken(sealed: string, list: string): Promise<string> {
    const page = (await pageTokens.open(sealed))?.value;
    if (page?.list === list) return page.token;
    throw new DrivegateError(
      'invalid_request',
      'pageToken is not one that this list gave. Start from the first page.',
    );
  }

  return {
    async list(owner, { q = '', pageSize, pageToken }) {
      const drive = await drives.open(owner);
      const list = digest(owner, drive.key, q);
      const { files, nextPageToken: token } = await searchFiles(drive, {
        properties: newProperties(owner, 'stored'),
        nameContains: q,
        sharedDriveId: drive.sharedDriveId,
        pageSize,
        pageToken: pageToken ? await openPageToken(pageToken, list) : undefined,
      });
      return {
        files: files.map(toFile),
        nextPageToken: token ? await pageTokens.seal({ list, token }) : null,
      };
    },

    get: async (owner, id) => toFile(await ownFile(await drives.open(owner), owner, id)),

    async update(owner, id, { name, description, public: wanted }) {
      const drive = await drives.open(owner);
      let file = await ownFile(drive, owner, id);
      const appProperties =
        wanted === false ? ({ sharing: 'declined' } satisfies Partial<Properties>) : undefined;
      if (name !== undefined || description !== undefined || appProperties) {
        file = await updateFile(drive, id, { name, description, appProperties });
      }
      if (wanted === undefined) return toFile(file);
      try {
        return toFile(await (wanted ? share : makePrivate)(drive, file));
      } catch (error) {
        if (!hasCode(error, 'sharing_forbidden')) throw error;
        throw new DrivegateError(error.code, error.message, { members: { file: toFile(file) } });
      }
    },

    async trash(owner, id) {
      const drive = await drives.open(owner);
      // A file in the trash stays readable through its public link.
      await unshare(drive, await ownFile(drive, owner, id));
      await updateFile(drive, id, { trashed: true });
    },
  };
}
