import { DrivegateError } from '../errors.js';
import type { UploadOptions } from '../options.js';
import { CHUNK_BYTES, seekableSource, type Bytes, type Source } from './source.js';
import { forwardSource, spooledSource, streamReader, wrongSize } from './stream.js';
import type { Stream, StreamReader } from './stream.js';

type Given = Pick<UploadOptions, 'data' | 'size' | 'sha256' | 'signal'>;

const isStream = (data: unknown): data is Stream =>
  'getReader' in Object(data) || Symbol.asyncIterator in Object(data);

function wholeOf(data: unknown): Blob | Bytes {
  if (data instanceof Blob) return data;
  if (typeof data === 'string') return new TextEncoder().encode(data);
  if (ArrayBuffer.isView(data)) {
    return new Uint8Array(data.buffer as ArrayBuffer, data.byteOffset, data.byteLength);
  }
  if ('byteLength' in Object(data)) return new Uint8Array(data as ArrayBuffer);
  throw new DrivegateError('invalid_request', 'data: must be a string, bytes, a Blob or a stream.');
}

async function streamSource(reader: StreamReader, size?: number): Promise<Source> {
  if (size === undefined) return spooledSource(reader);
  if (size > CHUNK_BYTES) return forwardSource(reader, size);
  // One byte more than was stated shows a stream that is too long.
  return seekableSource(await reader.take(size + 1), undefined);
}

/** Looks after a stream while its upload waits for a turn, which may never come. */
export async function guarding<Result>(
  data: unknown,
  upload: () => Promise<Result>,
): Promise<Result> {
  if (!isStream(data)) return upload();
  const node = data as Partial<{ on(event: string, listener: () => void): void; destroy(): void }>;
  // Until it is read, a Node stream that fails has no listener and would end the process.
  node.on?.('error', () => undefined);
  try {
    return await upload();
  } catch (error) {
    node.destroy?.();
    if ('cancel' in data) data.cancel().catch(() => undefined);
    throw error;
  }
}

/** Lends `data`, whatever its kind, to `use` as a Source. A stream is closed afterwards. */
export async function withSource<Result>(
  { data, size, sha256, signal }: Given,
  use: (source: Source) => Promise<Result>,
): Promise<Result> {
  if (size !== undefined && !(Number.isSafeInteger(size) && size >= 0)) {
    throw new DrivegateError('invalid_request', 'size: must be a whole number of bytes.');
  }
  const reader = isStream(data) && streamReader(data, signal);
  let source: Source | undefined;
  try {
    source = await (reader
      ? streamSource(reader, size)
      : seekableSource(wholeOf(data), sha256, signal));
    if (size !== undefined && size !== source.size) throw wrongSize(size);
    return await use(source);
  } finally {
    if (reader) reader.close();
    await source?.close?.();
  }
}
