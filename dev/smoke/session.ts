import { expect } from './check.js';
import { request } from './http.js';
import type { Upload } from './workspace.js';

// A client's side of a direct upload. It sends no token: the URL is all the authority it has.

/** Every chunk but the last is a multiple of this. */
export const CHUNK = 256 * 1024;

/** Sends `bytes` from `start` up to `end`. With none between them, it asks how far Drive is. */
export async function put(
  { uploadUrl }: Upload,
  bytes: Buffer,
  [start, end]: [number, number],
  headers: Record<string, string> = {},
): Promise<Response> {
  const range = `bytes ${start < end ? `${start}-${end - 1}` : '*'}/${bytes.length}`;
  const body = new Uint8Array(bytes.subarray(start, end));
  const reply = await request(uploadUrl, {
    method: 'PUT',
    headers: { 'content-range': range, ...headers },
    body,
  });
  await reply.body?.cancel();
  return reply;
}

/** Sends the first chunk, and gives the number of bytes that Drive then says it has. */
export async function sendFirstChunk(upload: Upload, bytes: Buffer): Promise<number> {
  const sent = await put(upload, bytes, [0, CHUNK]);
  expect(sent.status === 308, `Drive answered ${sent.status} to the first chunk, not 308.`);
  const { status, headers } = await put(upload, bytes, [0, 0]);
  const last = /^bytes=0-(\d+)$/.exec(headers.get('range') ?? '')?.[1];
  expect(status === 308 && last, `Asked how far it was, Drive answered ${status} and no Range.`);
  return Number(last) + 1;
}

export async function sendRest(upload: Upload, bytes: Buffer, start = 0): Promise<void> {
  const { ok, status } = await put(upload, bytes, [start, bytes.length]);
  expect(ok, `Drive answered ${status} to the last chunk.`);
}
