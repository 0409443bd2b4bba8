import { unlessAborted } from '../abort.js';
import { DrivegateError } from '../errors.js';
import type { ClientOptions, TokenSource } from '../options.js';
import { errorOf, resultOf } from './reply.js';
import { send, type Outgoing } from './send.js';

export interface ApiRequest extends Partial<Omit<Outgoing, 'method' | 'withCookie'>> {
  /** Its `metadata` map becomes `metadata.KEY` parameters. */
  query?: object;
  json?: object;
}

/** A method and a path from the function's name on: `GET api/v1/me`. */
export type Route = `${'GET' | 'POST' | 'PATCH' | 'DELETE'} ${'api' | 'upload'}${string}`;

/** One try at a call to Drivegate, with the user's credentials. A refusal is thrown. */
export interface Api {
  options: ClientOptions;
  request(route: Route, request?: ApiRequest): Promise<Response>;
  json<Result>(route: Route, request?: ApiRequest): Promise<Result>;
}

/** An id as a path segment. URLs drop dots and empty segments, which would reach another route. */
export function segment(id: string): string {
  if (typeof id === 'string' && /^[\w-]+$/.test(id)) return id;
  throw new DrivegateError('not_found', 'That is not the id of a file or an upload.');
}

function queryString(query: object = {}): string {
  const { metadata, ...fields } = query as { name?: string; metadata?: Record<string, unknown> };
  // A URL would lose these filters, and every file would seem to match.
  if (fields.name === '' || Object.values(metadata ?? {}).some((value) => value == null)) {
    throw new DrivegateError('invalid_request', 'A filter on name or metadata has no value.');
  }
  const pairs = [
    ...Object.entries(fields),
    ...Object.entries(metadata ?? {}).map(([key, value]) => [`metadata.${key}`, value]),
  ].filter(([, value]) => value != null) as string[][];
  return pairs.length > 0 ? `?${new URLSearchParams(pairs)}` : '';
}

async function tokenFrom(source: TokenSource | undefined, refresh: boolean): Promise<string> {
  try {
    return (await source?.(refresh))?.trim() ?? '';
  } catch (cause) {
    // Firebase's SDKs say `network-request-failed` or `fetch-network-error` while offline.
    const code = /network|fetch failed|failed to fetch/i.test(String(cause))
      ? 'network'
      : 'unauthenticated';
    throw new DrivegateError(code, 'The app could not get a token.', { cause });
  }
}

export function createApi(options: ClientOptions): Api {
  const { url, group, token, appCheck } = options;
  const prefix = `${url.replace(/\/+$/, '')}/${group ? `${group}-` : ''}`;

  async function credentials(refresh: boolean): Promise<Record<string, string>> {
    const [bearer, attestation] = await Promise.all([
      tokenFrom(token, refresh),
      tokenFrom(appCheck, refresh),
    ]);
    // `fetch` would quote the token in its own error.
    if (/[^ -~]/.test(bearer + attestation)) {
      throw new DrivegateError('invalid_token', 'A token has a character that no token can have.');
    }
    return {
      ...options.headers,
      ...(bearer && { Authorization: `Bearer ${bearer}` }),
      ...(attestation && { 'X-Firebase-AppCheck': attestation }),
    };
  }

  // App Check is one of a policy's requirements, so a stale token there is a 403.
  const freshTokenMayHelp = ({ status, message }: DrivegateError): unknown =>
    (token && status === 401) || (appCheck && status === 403 && message.includes('App Check'));

  const request: Api['request'] = async (route, { query, json, ...outgoing } = {}) => {
    const [method = '', path] = route.split(' ');
    for (let refresh = false; ; refresh = true) {
      const headers = {
        ...(await unlessAborted(credentials(refresh), outgoing.signal)),
        ...(json && { 'Content-Type': 'application/json' }),
        ...outgoing.headers,
      };
      const body = json ? JSON.stringify(json) : outgoing.body;
      const reply = await send(
        prefix + path + queryString(query),
        { ...outgoing, method, headers, body, withCookie: !token },
        options,
      );
      if (reply.ok) return reply;
      const error = await errorOf(reply, outgoing.signal);
      if (refresh || !freshTokenMayHelp(error)) throw error;
    }
  };

  return {
    options,
    request,
    json: async (route, sent) => resultOf(await request(route, sent), sent?.signal),
  };
}
