import { generateKeyPairSync, type KeyObject, randomBytes } from 'node:crypto';
import { Router } from 'express';
import { CompactSign, type JWTPayload, jwtVerify, type JWTVerifyOptions } from 'jose';
import type { Serve } from './http/serve.js';

export type Claims = object;
export type Keys = Record<'google' | 'firebase' | 'session' | 'appCheck', SigningKey>;

class KeyPair {
  readonly kid = randomBytes(20).toString('hex');
  #halves?: { privateKey: KeyObject; publicKey: KeyObject };

  /** Made on first use: RSA key generation is slow, and most runs need only one of the keys. */
  get halves(): { privateKey: KeyObject; publicKey: KeyObject } {
    return (this.#halves ??= generateKeyPairSync('rsa', { modulusLength: 2048 }));
  }
}

export class SigningKey {
  /** Seconds, as published in `Cache-Control`. */
  maxAge = 3600;
  #current = new KeyPair();
  #older: KeyPair[] = [];

  get kid(): string {
    return this.#current.kid;
  }

  get privateKey(): KeyObject {
    return this.#current.halves.privateKey;
  }

  get publicKey(): KeyObject {
    return this.#current.halves.publicKey;
  }

  /** Signs exactly these claims, however wrong, so that tests can make bad tokens. */
  sign(claims: Claims, header: object = {}): Promise<string> {
    return new CompactSign(Buffer.from(JSON.stringify(claims)))
      .setProtectedHeader({ alg: 'RS256', kid: this.kid, typ: 'JWT', ...header })
      .sign(this.privateKey);
  }

  /** The token's claims, or nothing if it is not good. */
  async verify(token: string, options: JWTVerifyOptions): Promise<JWTPayload | undefined> {
    const keyFor = ({ kid }: { kid?: string }): KeyObject =>
      this.published().get(kid ?? '') ?? this.publicKey;
    const rules = { ...options, algorithms: ['RS256'], requiredClaims: ['sub', 'exp'] };
    return (await jwtVerify(token, keyFor, rules).catch(() => undefined))?.payload;
  }

  rotate({ keepOld = false }: { keepOld?: boolean } = {}): void {
    this.#older = keepOld ? [this.#current, ...this.#older] : [];
    this.#current = new KeyPair();
  }

  published(): Map<string, KeyObject> {
    return new Map([this.#current, ...this.#older].map((key) => [key.kid, key.halves.publicKey]));
  }
}

export const createKeys = (): Keys => ({
  google: new SigningKey(),
  firebase: new SigningKey(),
  session: new SigningKey(),
  appCheck: new SigningKey(),
});

type Published = [kid: string, key: KeyObject][];

const asJwks = (keys: Published): object => ({
  keys: keys.map(([kid, key]) => ({
    ...key.export({ format: 'jwk' }),
    kid,
    alg: 'RS256',
    use: 'sig',
  })),
});

// Google publishes certificates. Node cannot make one, and verifiers read only the key in it.
const asPems = (keys: Published): object =>
  Object.fromEntries(keys.map(([kid, key]) => [kid, key.export({ type: 'spki', format: 'pem' })]));

const ENDPOINTS = [
  ['/oauth2/v3/certs', 'google', asJwks],
  ['/service_accounts/v1/jwk/securetoken@system.gserviceaccount.com', 'firebase', asJwks],
  ['/robot/v1/metadata/x509/securetoken@system.gserviceaccount.com', 'firebase', asPems],
  ['/identitytoolkit/v3/relyingparty/publicKeys', 'session', asPems],
  ['/v1/jwks', 'appCheck', asJwks],
] as const;

export function keyRoutes(serve: Serve, keys: Keys): Router {
  const router = Router();
  for (const [path, name, format] of ENDPOINTS) {
    const handler = serve(`keys.${name}`, () => ({
      headers: { 'Cache-Control': `public, max-age=${keys[name].maxAge}, must-revalidate` },
      json: format([...keys[name].published()]),
    }));
    router.get(path, handler);
  }
  return router;
}
