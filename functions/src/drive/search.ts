import type { DriveClient } from './client.js';
import { FILE_FIELDS, type DriveFile } from './files.js';

export interface Search {
  properties: Record<string, string>;
  nameContains?: string | undefined;
  sharedDriveId: string | undefined;
  pageSize: number;
  pageToken?: string | undefined;
}

export interface Found {
  files: DriveFile[];
  nextPageToken: string | undefined;
}

/** Keeps one request short when Drive gives nothing but empty pages. */
const MAX_PAGES = 50;

const literal = (text: string): string => `'${text.replace(/[\\']/g, '\\$&')}'`;

function toQuery({ properties, nameContains }: Search): string {
  return [
    ...Object.entries(properties).map(
      ([key, value]) => `appProperties has { key=${literal(key)} and value=${literal(value)} }`,
    ),
    'trashed = false',
    ...(nameContains ? [`name contains ${literal(nameContains)}`] : []),
  ].join(' and ');
}

/** Newest first. Drive's pages may be short or empty, so it reads on until ours is full. */
export async function searchFiles(drive: DriveClient, search: Search): Promise<Found> {
  const { sharedDriveId: driveId, pageSize } = search;
  const query = {
    q: toQuery(search),
    orderBy: 'createdTime desc',
    fields: `nextPageToken,files(${FILE_FIELDS})`,
    supportsAllDrives: true,
    ...(driveId && { corpora: 'drive', driveId, includeItemsFromAllDrives: true }),
  };
  const files: DriveFile[] = [];
  let { pageToken } = search;
  for (let page = 0; page < MAX_PAGES; page++) {
    const params = { ...query, pageToken, pageSize: pageSize - files.length };
    const { data } = await drive.call((api, options) => api.files.list(params, options));
    files.push(...((data.files ?? []) as DriveFile[]));
    pageToken = data.nextPageToken ?? undefined;
    if (!pageToken || files.length >= pageSize) break;
  }
  return { files, nextPageToken: pageToken };
}
