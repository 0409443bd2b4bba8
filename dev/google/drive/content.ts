import { createHash } from 'node:crypto';
import { appendFileSync, rmSync, writeFileSync } from 'node:fs';

export interface StoredBytes {
  path: string;
  size: number;
  md5: string;
  sha256: string;
  /** In hex. Enough to tell an image by. */
  firstBytes: string;
}

/**
 * A file's bytes on their way to disk. Writes are synchronous, so that the size, the hashes and the
 * disk agree whenever another request looks, with no lock for a stalled connection to hold.
 */
export class Content {
  size = 0;
  #firstBytes = '';
  readonly #path: string;
  readonly #quirks: { corruptNextUpload: boolean };
  readonly #md5 = createHash('md5');
  readonly #sha256 = createHash('sha256');

  constructor(path: string, quirks = { corruptNextUpload: false }) {
    this.#path = path;
    this.#quirks = quirks;
    writeFileSync(path, '');
  }

  append(piece: Buffer): this {
    if (piece.length === 0) return this;
    if (this.size === 0 && this.#quirks.corruptNextUpload) {
      this.#quirks.corruptNextUpload = false;
      piece = Buffer.from(piece);
      piece.writeUInt8(piece.readUInt8() ^ 0xff);
    }
    this.#firstBytes += piece.toString('hex', 0, 4 - this.#firstBytes.length / 2);
    appendFileSync(this.#path, piece);
    this.#md5.update(piece);
    this.#sha256.update(piece);
    this.size += piece.length;
    return this;
  }

  stored(): StoredBytes {
    return {
      path: this.#path,
      size: this.size,
      firstBytes: this.#firstBytes,
      md5: this.#md5.copy().digest('hex'),
      sha256: this.#sha256.copy().digest('hex'),
    };
  }

  discard(): void {
    rmSync(this.#path, { force: true });
  }
}
