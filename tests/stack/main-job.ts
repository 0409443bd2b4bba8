import { randomBytes } from 'node:crypto';
import { demo } from '../../dev/demo.js';
import { sha256 } from '../support/sha256.js';

export const bearer = (token: string) => ({ authorization: `Bearer ${token}` });

/** `prefix` is what a group puts before the functions' names, such as `drive-`. */
export async function signIn(
  url: string,
  username: string = demo.user,
  prefix = '',
): Promise<string> {
  const body = new URLSearchParams({ grant_type: 'password', username, password: demo.password });
  const reply = await fetch(`${url}/${prefix}token`, { method: 'POST', body });
  if (!reply.ok) throw new Error(`Sign-in answered ${reply.status}: ${await reply.text()}`);
  return (await reply.json()).access_token;
}

export function send(url: string, token: string, method: string, body: unknown) {
  const headers = { ...bearer(token), 'content-type': 'application/json' };
  return fetch(url, { method, headers, body: JSON.stringify(body) });
}

/** Signs in, uploads, and downloads with no credentials. From 25 MB, Drive shows a page instead. */
export async function expectMainJob(url: string, size = 20 * 1024 ** 2, prefix = '') {
  const bytes = randomBytes(size);
  const body = new FormData();
  body.set('file', new Blob([bytes]), 'résumé 履歴書.bin');
  const headers = bearer(await signIn(url, demo.user, prefix));

  const reply = await fetch(`${url}/${prefix}upload`, { method: 'POST', headers, body });
  const file = await reply.json();
  expect(file).toMatchObject({
    name: 'résumé 履歴書.bin',
    size,
    sha256: sha256(bytes),
    public: true,
  });
  expect(reply.status).toBe(201);

  const download = await fetch(file.webContentLink);
  expect(sha256(await download.bytes())).toBe(sha256(bytes));
}
