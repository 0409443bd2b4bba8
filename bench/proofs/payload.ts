import { createCipheriv, createHash, hash } from 'node:crypto';

export interface Payload {
  size: number;
  sha256: string;
  read(start?: number, end?: number): Buffer;
}

const BLOCK = 16;
const PIECE = 8 * 1024 ** 2;

/** Its bytes are a key stream, so any part of a huge file can be made again without storing it. */
export function makePayload(label: string, size: number): Payload {
  const key = hash('sha256', label, 'buffer');
  function read(start = 0, end = size): Buffer {
    const counter = Buffer.alloc(BLOCK);
    counter.writeUInt32BE(Math.floor(start / BLOCK), BLOCK - 4);
    const skip = start % BLOCK;
    return createCipheriv('aes-256-ctr', key, counter)
      .update(Buffer.alloc(skip + end - start))
      .subarray(skip);
  }
  const sha256 = createHash('sha256');
  for (let at = 0; at < size; at += PIECE) sha256.update(read(at, Math.min(at + PIECE, size)));
  return { size, sha256: sha256.digest('hex'), read };
}
