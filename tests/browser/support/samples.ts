import { randomBytes } from 'node:crypto';
import { crc32, deflateSync } from 'node:zlib';
import { PNG } from 'pngjs';

export const MiB = 2 ** 20;

export interface Sample {
  name: string;
  mimeType: string;
  buffer: Buffer;
}

export function textFile(name: string, text = `This is ${name}.`, mimeType = 'text/plain'): Sample {
  return { name, mimeType, buffer: Buffer.from(text) };
}

export function noise(name: string, size: number): Sample {
  return { name, mimeType: 'application/octet-stream', buffer: randomBytes(size) };
}

function pngChunk(type: string, data: Buffer) {
  const chunk = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
  chunk.writeUInt32BE(data.length);
  chunk.writeUInt32BE(crc32(chunk.subarray(4, -4)), chunk.length - 4);
  return chunk;
}

export const IMAGE_SIDE = 64;

/** A grey gradient that a browser can really decode. */
export function image(name: string): Sample {
  const header = Buffer.of(0, 0, 0, IMAGE_SIDE, 0, 0, 0, IMAGE_SIDE, 8, 0, 0, 0, 0);
  // Each row starts with its filter type, which is the gradient's 0.
  const row = Buffer.from(Array.from({ length: IMAGE_SIDE + 1 }, (_, x) => x * 3));
  const buffer = Buffer.concat([
    Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'),
    pngChunk('IHDR', header),
    pngChunk('IDAT', deflateSync(Buffer.concat(Array(IMAGE_SIDE).fill(row)))),
    pngChunk('IEND', Buffer.of()),
  ]);
  return { name, mimeType: 'image/png', buffer };
}

/** A 4 MB image whose thumbnail, like a photo's, does not compress to nothing. */
export function photo() {
  const png = new PNG({ width: 1340, height: 1000 });
  png.data = randomBytes(png.data.length);
  return PNG.sync.write(png, { colorType: 2, filterType: 0, deflateLevel: 0 });
}
