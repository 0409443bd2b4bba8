import { shared } from '../core/async.js';
import type { AccessTokens } from './access-tokens.js';
import { createDriveClient, type DriveClient } from '../drive/client.js';
import type { FolderPlace, Folders } from './app-folder.js';
import { generateIds } from '../drive/files.js';

/** A Drive, opened for one request. */
export interface Drive extends DriveClient {
  /** Names the Google account or shared drive. Records made for one Drive never apply to another. */
  readonly key: string;
  readonly sharedDriveId: string | undefined;
  newId(): Promise<string>;
  /** The app's folder as last known, which costs no call to Drive. */
  folder(): Promise<string>;
  /** The app's folder, checked in Drive and replaced if it is gone. */
  checkedFolder(): Promise<string>;
}

/** What an instance keeps of a Drive between requests. */
export type Connection = (budgetMs: number) => Drive;

export interface ConnectionParts {
  rootUrl: string;
  tokens: AccessTokens;
  folders: Folders;
  place: FolderPlace;
  sharedDriveId?: string;
}

/** Ids are fetched ahead, so that an upload seldom waits for one. */
const IDS_AT_ONCE = 100;

export function createConnection({
  rootUrl,
  tokens,
  folders,
  place,
  sharedDriveId,
}: ConnectionParts): Connection {
  const ids: string[] = [];
  const refill = shared<number>();
  const check = shared<string>();
  let folderId: string | undefined;

  return (budgetMs) => {
    const client = createDriveClient(rootUrl, tokens, budgetMs);
    const checkedFolder = (): Promise<string> =>
      check(async () => (folderId = await folders.ensure(place, client)));
    return {
      ...client,
      key: place.drive,
      sharedDriveId,
      async newId() {
        for (;;) {
          const id = ids.pop();
          if (id) return id;
          await refill(async () => ids.push(...(await generateIds(client, IDS_AT_ONCE))));
        }
      },
      folder: async () => (folderId ??= (await folders.recorded(place)) ?? (await checkedFolder())),
      checkedFolder,
    };
  };
}
