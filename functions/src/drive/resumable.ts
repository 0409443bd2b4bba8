import { send, type Outgoing, type Reply } from '../core/send.js';
import type { DriveClient } from './client.js';
import { isFull } from './explain.js';
import { GoogleFailure, mayRetry, toFailure } from './failure.js';
import type { DriveFile } from './files.js';
import { CREATE_PARAMS, ifRefused, type NewFile, type Refused } from './new-file.js';

// Google's Node client has no resumable uploads, so this file speaks the protocol itself.

/** Whoever holds the URL can upload to it, so it is never logged. */
export interface Session {
  url: string;
  size: number;
}

export type Progress = { file: DriveFile } | { received: number } | 'id-in-use' | 'dead';

const failureOf = ({ status, json, headers }: Reply): GoogleFailure =>
  new GoogleFailure(status, json, headers['retry-after']);

/** Drive sends CORS headers only to the `origin` that is named here. */
export function openSession(
  drive: DriveClient,
  file: NewFile,
  size: number,
  origin?: string,
): Promise<Session | Refused> {
  const query = new URLSearchParams({ uploadType: 'resumable' });
  for (const [name, value] of Object.entries(CREATE_PARAMS)) query.set(name, String(value));
  return drive.call<Session | Refused>(async (_api, { rootUrl, headers, timeout }) => {
    const reply = await send({
      service: 'Drive',
      url: `${rootUrl}/upload/drive/v3/files?${query.toString()}`,
      method: 'POST',
      headers: {
        ...headers,
        'content-type': 'application/json; charset=UTF-8',
        'x-upload-content-type': file.mimeType,
        'x-upload-content-length': String(size),
        ...(origin && { origin }),
      },
      body: JSON.stringify(file),
      timeoutMs: timeout,
    });
    if (reply.status !== 200 || !reply.headers.location) throw failureOf(reply);
    return { url: reply.headers.location, size };
  }, ifRefused);
}

async function exchange(request: Omit<Outgoing, 'service'>): Promise<Progress> {
  const reply = await send({ ...request, service: 'Drive' });
  const { status, json, headers } = reply;
  if (status < 300 && typeof json.id === 'string') return { file: json as unknown as DriveFile };
  if (status === 308) {
    return { received: Number(/-(\d+)$/.exec(headers.range ?? '')?.[1] ?? -1) + 1 };
  }
  if (status === 409) return 'id-in-use';
  const failure = failureOf(reply);
  // Drive's guide: after a 4xx on a session, open a new one. That would not mend a full Drive.
  if (status >= 400 && status < 500 && !mayRetry(failure) && !isFull(failure)) return 'dead';
  throw failure;
}

/** Sends the rest of the file, or with no bytes just asks how far the upload is. */
function put({ url, size }: Session, rest: Buffer, timeoutMs: number): Promise<Progress> {
  const range = rest.length > 0 ? `${size - rest.length}-${size - 1}` : '*';
  const headers = { 'content-range': `bytes ${range}/${size}` };
  return exchange({ url, method: 'PUT', headers, body: rest, timeoutMs });
}

export function askProgress(drive: DriveClient, session: Session): Promise<Progress> {
  return drive.call((_api, { timeout }) => put(session, Buffer.of(), timeout));
}

export async function cancelSession(drive: DriveClient, { url }: Session): Promise<void> {
  await drive.call((_api, { timeout }) => exchange({ url, method: 'DELETE', timeoutMs: timeout }));
}

async function fill(
  drive: DriveClient,
  session: Session,
  bytes: Buffer,
): Promise<Exclude<Progress, { received: number }>> {
  let offset = 0;
  for (let failures = 1; ;) {
    let progress: Progress;
    try {
      progress = await put(session, bytes.subarray(offset), drive.deadline.timeout());
      // Nothing gained counts as a failure, or this would never end.
      if (typeof progress === 'object' && 'received' in progress && progress.received <= offset) {
        throw new GoogleFailure(0);
      }
    } catch (error) {
      await drive.deadline.backOff(toFailure(error), failures++);
      progress = await askProgress(drive, session);
    }
    if (typeof progress === 'string' || 'file' in progress) return progress;
    // Drive may keep fewer bytes than were sent, so the offset is always Drive's.
    offset = progress.received;
  }
}

export async function uploadResumably(
  drive: DriveClient,
  file: NewFile,
  bytes: Buffer,
): Promise<DriveFile | Refused> {
  const session = await openSession(drive, file, bytes.length);
  if (typeof session === 'string') return session;
  const result = await fill(drive, session, bytes);
  // A missing parent ends a session just as expiry does, and both are mended by trying again.
  if (result === 'dead') return 'no-parent';
  return result === 'id-in-use' ? result : result.file;
}
