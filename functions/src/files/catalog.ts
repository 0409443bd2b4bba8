import type { Drives } from '../connections/drives.js';
import { early } from '../core/async.js';
import { digest } from '../core/digest.js';
import { DrivegateError, hasCode } from '../core/errors.js';
import { createSealer } from '../core/sealer.js';
import type { DriveFile } from '../drive/files.js';
import { searchFiles, type Found, type Search } from '../drive/search.js';
import type { Settings } from '../settings/settings.js';
import type { Describer } from './describe.js';
import type { Folders, Space } from './folders.js';
import type { Links } from './links.js';
import { normalizeName, parseFolder, searchTermsOf, spellingsOf } from './names.js';
import { newProperties, ownFile, toFile, toProperties } from './record.js';
import type { File, Folder } from './schemas.js';

interface Paging {
  pageSize: number;
  pageToken?: string | undefined;
}

const ORDERS = { created: 'createdTime desc', updated: 'modifiedTime desc', name: 'name' };

export interface FileQuery extends Paging {
  q?: string | undefined;
  name?: string | undefined;
  folder?: string | undefined;
  metadata?: Record<string, string> | undefined;
  orderBy?: keyof typeof ORDERS | undefined;
  links?: number | undefined;
}

/** Reading an owner's files and folders. */
export interface Catalog {
  list(owner: string, query: FileQuery): Promise<{ files: File[]; nextPageToken: string | null }>;
  folders(
    owner: string,
    query: Paging & { parent?: string | undefined },
  ): Promise<{ folders: Folder[]; nextPageToken: string | null }>;
  get(owner: string, id: string, links?: number): Promise<File>;
}

export interface CatalogParts {
  settings: Settings;
  drives: Drives;
  folders: Folders;
  describe: Describer;
  links: Links;
}

type ListSearch = Search & { oftenEmpty?: boolean };

const NOTHING: Found = { files: [], nextPageToken: undefined };

export function createCatalog({
  settings,
  drives,
  folders,
  describe,
  links,
}: CatalogParts): Catalog {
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

  async function searchIn(
    space: Space,
    path: string[],
    { oftenEmpty, ...search }: ListSearch,
  ): Promise<Found> {
    const guess = await folders.guess(space, path);
    // Most folders hold no folders, and an empty result would need the check anyway.
    const checkLater = guess?.recent && !oftenEmpty;
    const checked = checkLater ? undefined : early(folders.find(space, path));
    const found =
      guess &&
      (await searchFiles(space.drive, { ...search, parent: guess.id }).catch((error: unknown) => {
        // Drive refuses a page token for any other folder, and the guess may be out of date.
        if (!hasCode(error, 'invalid_request')) throw error;
        return undefined;
      }));
    // A folder that was trashed or deleted lists nothing, so only then is a recent guess in doubt.
    if (found?.files.length && !checked) return found;
    const parent = await (checked ?? folders.find(space, path));
    if (found && parent === guess.id) return found;
    return parent ? searchFiles(space.drive, { ...search, parent }) : NOTHING;
  }

  /** `terms` are what tells this list from others, whose page tokens it refuses. */
  async function page(
    space: Space,
    terms: unknown[],
    path: string[] | undefined,
    { pageToken, ...rest }: ListSearch,
  ): Promise<{ found: DriveFile[]; nextPageToken: string | null }> {
    const list = digest(space.owner, space.drive.key, ...terms);
    const search = {
      ...rest,
      pageToken: pageToken ? await openPageToken(pageToken, list) : undefined,
    };
    const { files: found, nextPageToken: token } = await (path
      ? searchIn(space, path, search)
      : searchFiles(space.drive, search));
    return { found, nextPageToken: token ? await pageTokens.seal({ list, token }) : null };
  }

  const withLinks = (owner: string, file: File, stored: DriveFile, seconds?: number): File =>
    seconds === undefined ? file : { ...file, ...links.urlsOf(owner, stored, seconds) };

  return {
    async list(owner, query) {
      const { q = '', name, metadata, orderBy = 'created', pageSize, pageToken } = query;
      const path = query.folder === undefined ? undefined : parseFolder(query.folder);
      const space = { owner, drive: await drives.open(owner) };
      const filters = [path, name, metadata && Object.entries(metadata).sort()];
      const isPlain = orderBy === 'created' && filters.every((filter) => filter === undefined);
      const { found, nextPageToken } = await page(
        space,
        isPlain ? [q] : [q, orderBy, filters],
        path,
        {
          properties: { ...toProperties(metadata), ...newProperties(owner, 'stored') },
          names: name === undefined ? undefined : spellingsOf(name),
          nameContains: q ? searchTermsOf(q) : undefined,
          orderBy: ORDERS[orderBy],
          pageSize,
          pageToken,
        },
      ).catch((error: unknown) => {
        if (orderBy !== 'created' || !hasCode(error, 'unavailable')) throw error;
        const detail = `${error.message} With very many files, use orderBy=updated.`;
        throw new DrivegateError(error.code, detail, { retryAfter: error.retryAfter });
      });
      const exact = found.filter(
        (file) => name === undefined || normalizeName(file.name ?? '') === normalizeName(name),
      );
      const files = path
        ? exact.map((file) => toFile(file, path.join('/')))
        : await describe.all(space, exact);
      return {
        files: exact.map((stored, at) => withLinks(owner, files[at] as File, stored, query.links)),
        nextPageToken,
      };
    },

    async folders(owner, { parent = '', ...paging }) {
      const path = parseFolder(parent);
      const space = { owner, drive: await drives.open(owner) };
      const search = {
        ...paging,
        properties: newProperties(owner, 'folder'),
        orderBy: 'name',
        oftenEmpty: true,
      };
      const { found, nextPageToken } = await page(space, ['folders', path], path, search);
      const names = new Set(found.map(({ name }) => normalizeName(name ?? '')));
      return {
        folders: [...names].map((name) => ({ name, path: [...path, name].join('/') })),
        nextPageToken,
      };
    },

    async get(owner, id, seconds) {
      const space = { owner, drive: await drives.open(owner) };
      const stored = await ownFile(space.drive, owner, id);
      return withLinks(owner, await describe.one(space, stored), stored, seconds);
    },
  };
}
