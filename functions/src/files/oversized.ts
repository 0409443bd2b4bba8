import type { Drive } from '../connections/connection.js';
import { discardFile, type DriveFile } from '../drive/files.js';
import { searchFiles } from '../drive/search.js';
import type { Quota } from './quota.js';
import { propertiesOf, type Properties } from './record.js';

// Google does not promise to hold an upload to the size that it declared.

const excessOf = (file: DriveFile): number => Number(file.size) - Number(propertiesOf(file).size);

export async function chargeExcess(quota: Quota, file: DriveFile): Promise<void> {
  const { owner } = propertiesOf(file);
  if (owner && excessOf(file) > 0) await quota.charge(owner, excessOf(file));
}

/** Catches any user who declared little, sent much, and never called `complete`. */
export async function discardOversized(drive: Drive, quota: Quota): Promise<void> {
  const search = {
    properties: { drivegate: '1', state: 'pending' } satisfies Partial<Properties>,
    sharedDriveId: drive.sharedDriveId,
    pageSize: 1000,
  };
  let pageToken: string | undefined;
  do {
    const page = await searchFiles(drive, { ...search, pageToken });
    for (const file of page.files.filter((pending) => excessOf(pending) > 0)) {
      await chargeExcess(quota, file);
      await discardFile(drive, file.id);
    }
    pageToken = page.nextPageToken;
  } while (pageToken);
}
