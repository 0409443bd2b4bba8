import { createClient, type ClientOptions } from '../../clients/typescript/index.js';
import type { AppOptions } from '../support/app.js';
import { useConnectedUser } from '../support/files.js';

export const MiB = 2 ** 20;

export interface Sent {
  url: string;
  method: string;
  headers: Record<string, string>;
}

/** Stands between the client and the network. `pass` sends the request on. */
export type Meddler = (sent: Sent, pass: () => Promise<Response>) => Promise<Response>;

export const code = (code: string, more: object = {}) => ({
  name: 'DrivegateError',
  code,
  ...more,
});

export const lost = () => Promise.reject(new TypeError('fetch failed'));

export const refusal = (status: number, code: string, headers: Record<string, string> = {}) =>
  Response.json({ code, detail: 'Refused.' }, { status, headers });

export function memoryStorage() {
  const items = new Map<string, string>();
  return {
    items,
    getItem: (key: string) => items.get(key) ?? null,
    setItem: (key: string, value: string) => void items.set(key, value),
    removeItem: (key: string) => void items.delete(key),
  };
}

/** A new connected user for each test, and clients of theirs that note what they send. */
export function useClient(app?: AppOptions) {
  const { world, me } = useConnectedUser(app);

  function connect(options: Partial<ClientOptions> = {}, meddle: Meddler = (_, pass) => pass()) {
    const sent: Sent[] = [];
    const client = createClient({
      url: world.app.url,
      token: () => me.token,
      fetch(url, init) {
        sent.push({ url, method: init.method!, headers: init.headers as Sent['headers'] });
        return meddle(sent.at(-1)!, () => fetch(url, init));
      },
      ...options,
    });
    /** The first byte of each chunk sent to Drive, in MiB. */
    const offsets = () =>
      sent.flatMap(({ headers }) => {
        const first = /^bytes (\d+)-/.exec(headers['Content-Range'] ?? '')?.[1];
        return first ? Number(first) / MiB : [];
      });
    return { ...client, sent, offsets };
  }

  return { world, me, connect };
}
