import { DrivegateError, hasCode } from './errors.js';
import { segment, type Api } from './http/api.js';
import { createRetrier } from './http/retry.js';
import { noReply } from './http/send.js';

type Part = ReadableStreamDefaultReader<Uint8Array>;

/**
 * A reply holds 30 MiB at most and may be cut short. Either way, the next one is asked for from
 * the byte that has been reached.
 */
export async function download(
  api: Api,
  id: string,
  signal?: AbortSignal,
): Promise<ReadableStream<Uint8Array>> {
  const stop = new AbortController();
  const stopped = signal ? AbortSignal.any([signal, stop.signal]) : stop.signal;
  const retrier = createRetrier(api.options, { transfer: true, signal: stopped });
  const changed = (): DrivegateError =>
    new DrivegateError('file_changed', 'The file was overwritten while it was being downloaded.');
  let [offset, partStart, size] = [0, 0, 0];
  let version: string | null = null;

  /** Undefined for an empty file, of which no range can be had. */
  async function openPart(): Promise<Part | undefined> {
    const headers = { Range: `bytes=${offset}-` };
    const reply = await api
      .request(`GET api/v1/files/${segment(id)}/content`, { headers, signal: stopped })
      .catch((error: unknown) => {
        if (!hasCode(error, 'range_not_satisfiable')) throw error;
        if (offset > 0) throw changed();
      });
    if (!reply) return void (size = 0);
    const total = /\/(\d+)$/.exec(reply.headers.get('Content-Range') ?? '')?.[1];
    const etag = reply.headers.get('ETag');
    if (total === undefined || (offset > 0 && etag !== version)) {
      await reply.body?.cancel();
      if (total !== undefined) throw changed();
      throw new DrivegateError('misconfigured', 'The reply is not the range that was asked for.');
    }
    [version, size, partStart] = [etag, Number(total), offset];
    return reply.body?.getReader();
  }

  let part = await retrier.run(openPart);

  async function nextBytes(): Promise<Uint8Array | undefined> {
    for (;;) {
      const reader = part ?? (offset < size ? await openPart() : undefined);
      if (!reader) return undefined;
      // Given back only after a good read, so that a retry opens another.
      part = undefined;
      const { value } = await reader.read();
      if (value) {
        part = reader;
        retrier.reached((offset += value.length));
        return value;
      }
      if (offset === partStart) throw noReply(stopped);
    }
  }

  return new ReadableStream({
    async pull(controller) {
      const bytes = await retrier.run(nextBytes);
      if (bytes) controller.enqueue(bytes);
      else controller.close();
    },
    cancel: () => stop.abort(),
  });
}
