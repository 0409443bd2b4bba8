import * as z from 'zod';
import { misconfigured } from '../core/errors.js';
import type { DriveClient } from '../drive/client.js';
import { noSuchFile } from '../drive/explain.js';
import { getFile, type DriveFile } from '../drive/files.js';
import { isPublic } from '../drive/sharing.js';

export const fileSchema = z.object({
  id: z.string(),
  name: z.string(),
  description: z.string(),
  mimeType: z.string(),
  size: z.int().min(0),
  sha256: z.string().nullable().describe('Hex. Null only while Drive has none for a large file.'),
  public: z.boolean(),
  createdAt: z.iso.datetime(),
  webViewLink: z.string(),
  webContentLink: z.string(),
});

export type File = z.output<typeof fileSchema>;

/** What Drivegate keeps in a file's `appProperties`. Drive is the only record of a file. */
export interface Properties {
  /** The version of this format. */
  drivegate: '1';
  owner: string;
  /** A direct upload is `pending`, and hidden from every route, until it has been checked. */
  state: 'pending' | 'stored';
  /** The size that a direct upload declared. */
  size?: string;
  /** For when Drive has no SHA-256. It holds as long as Drive's MD5 is still `md5`. */
  sha256?: string;
  md5?: string;
  /** Signed links carry this value, so changing it revokes them all. */
  links?: string;
  /** The owner has made the file private, so a late repeat of its upload must not share it. */
  sharing?: 'declined';
}

export const propertiesOf = (file: DriveFile): Partial<Properties> => file.appProperties ?? {};

export function newProperties(owner: string, state: Properties['state']): Record<string, string> {
  return { drivegate: '1', owner, state } satisfies Properties;
}

export function sha256Of(file: DriveFile): string | null {
  const { sha256, md5 } = propertiesOf(file);
  return file.sha256Checksum ?? (sha256 && md5 === file.md5Checksum ? sha256 : null);
}

export function toFile(file: DriveFile): File {
  return {
    id: file.id,
    name: file.name ?? '',
    description: file.description ?? '',
    mimeType: file.mimeType ?? '',
    size: Number(file.size ?? 0),
    sha256: sha256Of(file),
    public: isPublic(file),
    createdAt: file.createdTime ?? '',
    webViewLink: file.webViewLink ?? '',
    webContentLink: file.webContentLink ?? '',
  };
}

/** Someone else's file, a stranger to Drivegate and a missing one all look the same. */
export async function ownFile(drive: DriveClient, owner: string, id: string): Promise<DriveFile> {
  // Shorter words, such as `root` and `generateIds`, mean other things in Drive's paths.
  const file = /^[\w-]{16,200}$/.test(id) ? await getFile(drive, id) : undefined;
  const properties = file && propertiesOf(file);
  if (!file || file.trashed || properties?.owner !== owner || properties.state !== 'stored') {
    throw noSuchFile();
  }
  if (properties.drivegate === '1') return file;
  throw misconfigured('The file was stored in a format that this release cannot read.');
}
