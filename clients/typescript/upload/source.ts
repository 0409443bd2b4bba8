import { unlessAborted } from '../abort.js';
import { DrivegateError } from '../errors.js';
import { checksumAtOnce, createChecksum } from './checksum.js';

export type Bytes = Uint8Array<ArrayBuffer>;

/** An upload's bytes, of which only one chunk at a time is in memory. */
export interface Source {
  size: number;
  /** A stream's is known only once all of it has been read. */
  sha256?: string;
  /** From `start` up to but not including `end`. */
  read(start: number, end: number): Promise<Blob | Bytes>;
  close?(): Promise<unknown>;
}

/** Drive wants a multiple of 256 KiB. */
export const CHUNK_BYTES = 8 * 2 ** 20;
/** Small enough for a page to stay responsive while each is hashed. */
const HASH_PIECE_BYTES = 2 * 2 ** 20;

export function unreadable(cause: unknown): never {
  if (cause instanceof DrivegateError) throw cause;
  const message = 'The data could not be read. It may have been moved or changed.';
  throw new DrivegateError('unreadable', message, { cause });
}

/** For data that can be read again and again. It is hashed first, unless `known` gives the hash. */
export async function seekableSource(
  data: Blob | Bytes,
  known: string | undefined,
  signal?: AbortSignal,
): Promise<Source> {
  const size = data instanceof Blob ? data.size : data.length;
  const bytesAt = async (start: number, end: number): Promise<Bytes> =>
    data instanceof Blob
      ? new Uint8Array(await data.slice(start, end).arrayBuffer().catch(unreadable))
      : data.subarray(start, end);

  async function inPieces(): Promise<string> {
    const checksum = createChecksum();
    for (let start = 0; start < size; start += HASH_PIECE_BYTES) {
      checksum.update(await unlessAborted(bytesAt(start, start + HASH_PIECE_BYTES), signal));
    }
    return checksum.hex();
  }

  const small = async (): Promise<string | undefined> =>
    size <= CHUNK_BYTES ? checksumAtOnce(await bytesAt(0, size)) : undefined;
  return {
    size,
    sha256: known ?? (await small()) ?? (await inPieces()),
    async read(start, end) {
      if (!(data instanceof Blob)) return bytesAt(start, end);
      // A file that has changed on disk would otherwise look like a network failure.
      await bytesAt(start, start + 1);
      return data.slice(start, end);
    },
  };
}
