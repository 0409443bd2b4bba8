import type { Deployment } from '../../dev/deployed/index.js';
import { bearer } from '../requests.js';
import type { Payload } from './payload.js';

export interface User {
  /** The functions' base URL. */
  url: string;
  uid: string;
  email: string;
  token: string;
}

export interface Started {
  id: string;
  uploadUrl: string;
}

interface Problem {
  code?: string;
  detail?: string;
  error?: { message: string; details?: { code: string } };
}

/** What Drivegate said no with. Any other error means that there was no answer. */
export class Refusal extends Error {
  readonly code: string;

  constructor(code: string, detail = '') {
    super(`${code}: ${detail}`);
    this.code = code;
  }
}

const CHUNK_BYTES = 8 * 1024 ** 2;

/** `route` reads like `GET /api/v1/me`. `key` is the idempotency key. */
export async function request<Body>(
  { url, token }: User,
  route: string,
  body?: object,
  key?: string,
): Promise<Body> {
  const [method, path] = route.split(' ');
  const isJson = body !== undefined && !(body instanceof FormData);
  const reply = await fetch(url + path, {
    method,
    headers: {
      ...bearer(token),
      ...(isJson && { 'content-type': 'application/json' }),
      ...(key && { 'idempotency-key': key }),
    },
    body: isJson ? JSON.stringify(body) : body,
  });
  const text = await reply.text();
  if (reply.ok) return (text && JSON.parse(text)) as Body;
  if (reply.status === 502) throw new Error(`The instance went away: ${text}`);
  const { code, detail, error } = JSON.parse(text) as Problem;
  throw new Refusal(code ?? error?.details?.code ?? 'unknown', detail ?? error?.message);
}

/** Goes on from wherever Drive says that it is. It also returns when the session has ended. */
export async function sendBytes(url: string, payload: Payload): Promise<void> {
  for (let range = '*', body: Buffer = Buffer.of(); ;) {
    const headers = { 'content-range': `bytes ${range}/${payload.size}` };
    const reply = await fetch(url, { method: 'PUT', headers, body, redirect: 'manual' });
    await reply.arrayBuffer();
    if (reply.ok || [404, 409, 499].includes(reply.status)) return;
    if (reply.status !== 308) throw new Error(`Drive answered ${reply.status}.`);
    const offset = Number(reply.headers.get('range')?.split('-')[1] ?? -1) + 1;
    body = payload.read(offset, Math.min(offset + CHUNK_BYTES, payload.size));
    range = `${offset}-${offset + body.length - 1}`;
  }
}

export async function addUser(
  { url, google }: Deployment,
  email: string,
  connectsDrive: boolean,
): Promise<User> {
  google.accounts.add({ email });
  const { uid } = google.identity.addUser({ email, emailVerified: true });
  const user = { url, uid, email, token: await google.identity.idToken(uid) };
  const connect = (): Promise<void> =>
    request(user, 'POST /api/v1/drive', { serverAuthCode: google.oauth.serverAuthCode(email) });
  // On a busy machine, an instance's first call to the metadata server can time out.
  if (connectsDrive) await connect().catch(connect).catch(connect);
  return user;
}
