export type ImageType = 'image/png' | 'image/jpeg';

interface Pixels {
  width: number;
  height: number;
  /** Red, green, blue and alpha, row by row. */
  data: Uint8Array;
}

export function imageTypeOf(firstBytes: string): ImageType | undefined {
  if (firstBytes.startsWith('89504e47')) return 'image/png';
  return firstBytes.startsWith('ffd8ff') ? 'image/jpeg' : undefined;
}

/** The same picture, at most `longestSide` pixels wide and high. It is never enlarged. */
export async function shrinkImage(
  bytes: Buffer,
  type: ImageType,
  longestSide: number,
): Promise<Buffer> {
  if (type === 'image/jpeg') {
    const { decode, encode } = await import('jpeg-js');
    return encode(shrink(decode(bytes, { maxMemoryUsageInMB: 1024 }), longestSide), 75).data;
  }
  const { PNG } = await import('pngjs');
  return PNG.sync.write(Object.assign(new PNG(), shrink(PNG.sync.read(bytes), longestSide)));
}

/** Each new pixel is the mean of the ones that it covers. */
function shrink(from: Pixels, longestSide: number): Pixels {
  const scale = Math.min(1, longestSide / Math.max(from.width, from.height));
  const width = Math.max(1, Math.round(from.width * scale));
  const height = Math.max(1, Math.round(from.height * scale));
  const sums = new Uint32Array(width * height * 4);
  const counts = new Uint32Array(width * height);
  for (let y = 0, source = 0; y < from.height; y++) {
    const row = Math.floor((y * height) / from.height) * width;
    for (let x = 0; x < from.width; x++) {
      const pixel = row + Math.floor((x * width) / from.width);
      counts[pixel] = (counts[pixel] ?? 0) + 1;
      for (let at = pixel * 4; at < pixel * 4 + 4; at++) {
        sums[at] = (sums[at] ?? 0) + (from.data[source++] ?? 0);
      }
    }
  }
  return { width, height, data: Buffer.from(sums.map((sum, at) => sum / (counts[at >> 2] ?? 1))) };
}
