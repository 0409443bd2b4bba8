import type { Files } from '../../functions/src/operations/types.js';
import { download } from './download.js';
import { DrivegateError, hasCode } from './errors.js';
import { createApi, segment, type ApiRequest, type Route } from './http/api.js';
import { createRetrier } from './http/retry.js';
import { noReply } from './http/send.js';
import type { Client } from './interface.js';
import type { CallOptions, ClientOptions } from './options.js';
import { leaveForConsent, takeTicket } from './redirect.js';
import type { DriveStatus } from './schema-types.js';
import { createUploader } from './upload/uploader.js';

/** A page can be empty and still have another after it. */
async function* pages<Page extends { nextPageToken: string | null }>(
  load: (pageToken?: string) => Promise<Page>,
  pageToken?: string,
): AsyncGenerator<Page> {
  do {
    const page = await load(pageToken);
    yield page;
    pageToken = page.nextPageToken ?? undefined;
  } while (pageToken);
}

/**
 * Makes a client for one user's files. It works in browsers and in Node 20 or later.
 *
 * @example
 * const drive = createClient({ url, token: (refresh) => user.getIdToken(refresh) });
 * const file = await drive.upload({ name: picked.name, data: picked, onProgress, signal });
 */
export function createClient(options: ClientOptions): Client {
  if (typeof options.url !== 'string' || !/^(https?:\/)?\/|^$/.test(options.url)) {
    throw new DrivegateError('misconfigured', "url: must be the functions' base URL, as a string.");
  }
  for (const name of ['token', 'appCheck'] as const) {
    if (options[name] != null && typeof options[name] !== 'function') {
      throw new DrivegateError('misconfigured', `${name}: must be a function that gives a token.`);
    }
  }
  const api = createApi(options);
  const file = (id: string): `api${string}` => `api/v1/files/${segment(id)}`;

  const retrying = <Result>(
    attempt: () => Promise<Result>,
    signal?: AbortSignal,
  ): Promise<Result> => createRetrier(options, { signal }).run(attempt);
  const call = <Result>(route: Route, request?: ApiRequest): Promise<Result> =>
    retrying(() => api.json(route, request), request?.signal);
  const get = <Result>(
    path: `api${string}`,
    given: CallOptions & { orderBy?: string } = {},
  ): Promise<Result> => {
    const { signal, ...query } = given;
    return call(`GET ${path}`, { query, signal });
  };
  const change = <Result>(route: Route, given: CallOptions = {}): Promise<Result> => {
    const { signal, ...json } = given;
    return call(route, { json, signal });
  };

  const client: Client = {
    ...createUploader(api),

    // Drive's sort by creation time can time out on a large collection.
    list: ({ orderBy = 'updated', ...query } = {}) => get('api/v1/files', { ...query, orderBy }),
    async *listAll(query = {}) {
      const load = (pageToken?: string) => client.list({ ...query, pageToken });
      for await (const page of pages(load, query.pageToken)) yield* page.files;
    },
    folders: (query) => get('api/v1/folders', query),
    async *allFolders(query = {}) {
      const load = (pageToken?: string) => client.folders({ ...query, pageToken });
      for await (const page of pages(load, query.pageToken)) yield* page.folders;
    },

    get: async (id, query) => get(file(id), query),
    download: (id, { signal } = {}) => download(api, id, signal),
    thumbnail: (id, { signal, ...query } = {}) =>
      retrying(async () => {
        const reply = await api.request(`GET ${file(id)}/thumbnail`, { query, signal });
        return reply.blob().catch((error: unknown) => Promise.reject(noReply(signal, error)));
      }, signal),
    update: async (id, changes) => change(`PATCH ${file(id)}`, changes),
    delete(id, { signal } = {}) {
      let tries = 0;
      return retrying(async () => {
        try {
          await api.json(`DELETE ${file(id)}`, { signal });
        } catch (error) {
          // On a repeat, the file is missing because the try whose reply was lost deleted it.
          if (tries++ === 0 || !hasCode(error, 'not_found')) throw error;
        }
      }, signal);
    },
    createLink: async (id, link) => change(`POST ${file(id)}/links`, link),
    revokeLinks: async (id, given) => change(`DELETE ${file(id)}/links`, given),

    whoAmI: (given) => get('api/v1/me', given),
    getDrive: (given) => get('api/v1/drive', given),
    connectDrive({ signal, ...json }) {
      const attempt = (): Promise<DriveStatus> => api.json('POST api/v1/drive', { json, signal });
      // Google takes a serverAuthCode only once.
      return json.ticket ? retrying(attempt, signal) : attempt();
    },
    authorizeDrive: (given) => change('POST api/v1/drive/authorize', given),
    disconnectDrive: (given) => change('DELETE api/v1/drive', given),

    connectDriveWithRedirect: (given) =>
      leaveForConsent(given?.next, (next) => client.authorizeDrive({ next })),
    async getRedirectResult() {
      const ticket = takeTicket();
      return ticket ? client.connectDrive({ ticket }) : null;
    },
  };
  return client satisfies Files;
}
