import { createCipheriv, createDecipheriv, hkdfSync } from 'node:crypto';
import { lazy } from './async.js';
import type { SecretList } from './secrets.js';

export interface Opened<T> {
  value: T;
  /** Sealed under a secret that is no longer the first. */
  outdated: boolean;
}

/** Encrypts and authenticates one kind of value, as a compact JWE. */
export interface Sealer<T> {
  seal(value: T): Promise<string>;
  /** Undefined when the text was altered, is of another kind, or its secret is gone. */
  open(sealed: string): Promise<Opened<T> | undefined>;
}

const HEADER = { alg: 'dir', enc: 'A256GCM' } as const;
const ONLY = { keyManagementAlgorithms: [HEADER.alg], contentEncryptionAlgorithms: [HEADER.enc] };

/** `format`, such as `grant/1`, goes into the key, so one format never opens as another. */
function keysFor(
  format: string,
  secrets: () => SecretList,
): { current: () => Uint8Array; all: () => Uint8Array[] } {
  const derive = (secret: string): Uint8Array =>
    new Uint8Array(hkdfSync('sha256', secret, '', `drivegate/${format}`, 32));
  return { current: lazy(() => derive(secrets()[0])), all: lazy(() => secrets().map(derive)) };
}

export function createSealer<T>(format: string, secrets: () => SecretList): Sealer<T> {
  const { current, all } = keysFor(format, secrets);

  return {
    async seal(value) {
      const { CompactEncrypt } = await import('jose/jwe/compact/encrypt');
      const plaintext = new TextEncoder().encode(JSON.stringify(value));
      return new CompactEncrypt(plaintext).setProtectedHeader(HEADER).encrypt(current());
    },

    async open(sealed) {
      const { compactDecrypt } = await import('jose/jwe/compact/decrypt');
      for (const [index, key] of all().entries()) {
        const result = await compactDecrypt(sealed, key, ONLY).catch(() => undefined);
        if (!result) continue;
        return {
          value: JSON.parse(Buffer.from(result.plaintext).toString()) as T,
          outdated: index > 0,
        };
      }
      return undefined;
    },
  };
}

export interface StableSealer<T> {
  seal(value: T): string;
  open(sealed: string): T | undefined;
}

/** AES key wrap with padding, and its fixed initial value (RFC 5649). */
const KEY_WRAP = 'id-aes256-wrap-pad';
const KEY_WRAP_IV = Buffer.from('a65959a6', 'hex');

/** Seals equal values to equal text on every instance, so that a URL made of it can be cached. */
export function createStableSealer<T>(format: string, secrets: () => SecretList): StableSealer<T> {
  const { current, all } = keysFor(format, secrets);
  return {
    seal(value) {
      const cipher = createCipheriv(KEY_WRAP, current(), KEY_WRAP_IV);
      const bytes = Buffer.concat([cipher.update(JSON.stringify(value)), cipher.final()]);
      return bytes.toString('base64url');
    },

    open(sealed) {
      const bytes = Buffer.from(sealed, 'base64url');
      if (bytes.toString('base64url') !== sealed) return undefined;
      for (const key of all()) {
        try {
          const cipher = createDecipheriv(KEY_WRAP, key, KEY_WRAP_IV);
          return JSON.parse(Buffer.concat([cipher.update(bytes), cipher.final()]).toString()) as T;
        } catch {
          // Altered, or sealed under another of the secrets.
        }
      }
      return undefined;
    },
  };
}
