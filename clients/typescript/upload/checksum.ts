import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex } from '@noble/hashes/utils.js';
import { builtin } from './node.js';

export interface Checksum {
  update(bytes: Uint8Array): void;
  hex(): string;
}

/** SHA-256 in pieces, which Web Crypto cannot do. Node's own is ten times as fast as a script. */
export function createChecksum(): Checksum {
  const hash = builtin?.('node:crypto').createHash('sha256') ?? sha256.create();
  return { update: (bytes) => void hash.update(bytes), hex: () => bytesToHex(hash.digest()) };
}

/** Undefined on a page that is not served securely, where there is no Web Crypto. */
export async function checksumAtOnce(bytes: Uint8Array<ArrayBuffer>): Promise<string | undefined> {
  return crypto.subtle && bytesToHex(new Uint8Array(await crypto.subtle.digest('SHA-256', bytes)));
}
