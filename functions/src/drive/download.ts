import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import type { DriveClient } from './client.js';
import { GoogleFailure } from './failure.js';

function request(
  drive: DriveClient,
  fileId: string,
  range: string,
  signal: AbortSignal | undefined,
): Promise<{ status: number; data: Readable }> {
  return drive.call(async (api, { headers, ...options }) => {
    const reply = await api.files.get(
      { fileId, alt: 'media', supportsAllDrives: true },
      {
        ...options,
        headers: { ...headers, range },
        timeout: drive.deadline.timeout(),
        ...(signal && { signal }),
        responseType: 'stream',
        // The client's own error would lose the body of a stream, and with it the reason.
        validateStatus: () => true,
      },
    );
    if (reply.status < 300) return reply;
    const retryAfter = new Headers(reply.headers as Record<string, string>).get('retry-after');
    throw new GoogleFailure(reply.status, await text(reply.data), retryAfter);
  });
}

/** The bytes from `start` up to but not including `end`. A broken download goes on where it broke. */
export async function* download(
  drive: DriveClient,
  fileId: string,
  start: number,
  end: number,
  signal?: AbortSignal,
): AsyncGenerator<Buffer> {
  let position = start;
  for (let failures = 1; position < end; failures++) {
    const { status, data } = await request(drive, fileId, `bytes=${position}-${end - 1}`, signal);
    // A 200 starts from the first byte, whatever was asked.
    let offset = status === 206 ? position : 0;
    try {
      for await (const chunk of data as AsyncIterable<Buffer>) {
        const wanted = chunk.subarray(position - offset, end - offset);
        offset += chunk.length;
        position += wanted.length;
        if (wanted.length > 0) yield wanted;
        if (offset > end) return;
      }
    } catch {
      // Judged below, by what is still missing.
    }
    if (position < end) await drive.deadline.backOff(new GoogleFailure(0), failures);
  }
}
