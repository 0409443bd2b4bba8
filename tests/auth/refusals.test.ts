import { generateKeyPairSync, type KeyObject } from 'node:crypto';
import { appCheck, oidc, sharedSecret } from '../../functions/src/library.js';
import { problem } from '../support/client.js';
import { useWorld, type Person } from '../support/world.js';
import { now } from './support/clock.js';
import { useIssuer } from './support/issuer.js';
import { guarded, ME } from './support/routes.js';
import { AUDIENCE, claimsOf, encode, jwt, newSecret, usualClaims } from './support/tokens.js';

const secret = newSecret();
const otherSecret = newSecret();
const stranger = generateKeyPairSync('rsa', { modulusLength: 2048 });
const issuer = useIssuer();
/** Publishes a key that no scheme is configured to trust. */
const elsewhere = useIssuer();
const world = useWorld({
  options: () => ({
    schemes: [
      oidc({ name: 'oidc', issuer: issuer.url, audience: AUDIENCE }),
      sharedSecret({ name: 'machine', issuer: 'machine', audience: AUDIENCE, secrets: [secret] }),
      sharedSecret({ name: 'other', issuer: 'other', audience: AUDIENCE, secrets: [otherSecret] }),
    ],
  }),
  functions: guarded({ attested: appCheck() }),
});
let user: Person;
beforeAll(async () => void (user = await world.person()));

/** The parts of a good token, and keys with which to make bad ones. */
interface Kit {
  header: any;
  claims: any;
  key: string | KeyObject;
  /** The key of another issuer that this server trusts. */
  rival: string | KeyObject;
  /** Public key material with the algorithm of the other family. */
  confusion: [alg: string, key: string | KeyObject];
}

function rsa(own: any, rival: any, claims: object): Kit {
  return {
    header: { alg: 'RS256', kid: own.kid },
    claims,
    key: own.privateKey,
    rival: rival.privateKey,
    confusion: ['HS256', own.publicKey.export({ type: 'spki', format: 'pem' })],
  };
}

const bearer = (token: string) => world.app.call(ME, { as: token });
const SCHEMES: Record<string, { kit(google: any): Kit | Promise<Kit>; send: typeof bearer }> = {
  firebase: {
    kit: ({ keys }) => rsa(keys.firebase, keys.session, claimsOf(user.token)),
    send: bearer,
  },
  session: {
    kit: async ({ keys, identity }) =>
      rsa(keys.session, keys.firebase, claimsOf(await identity.sessionCookie(user.uid))),
    send: (token) => world.app.call(ME, { headers: { cookie: `__session=${token}` } }),
  },
  google: {
    kit: async ({ keys, oauth }) =>
      rsa(keys.google, keys.firebase, claimsOf(await oauth.idToken(user.email))),
    send: bearer,
  },
  oidc: { kit: ({ keys }) => rsa(issuer.key, keys.google, usualClaims(issuer.url)), send: bearer },
  machine: {
    kit: () => ({
      header: { alg: 'HS256' },
      claims: usualClaims('machine'),
      key: secret,
      rival: otherSecret,
      confusion: ['RS256', issuer.key.privateKey],
    }),
    send: bearer,
  },
  appCheck: {
    kit: async ({ keys, identity }) =>
      rsa(keys.appCheck, keys.firebase, claimsOf(await identity.appCheckToken())),
    send: (token) =>
      world.app.call('GET /attested', { as: user, headers: { 'x-firebase-appcheck': token } }),
  },
};

const good = (kit: Kit) => jwt(kit.header, kit.claims, kit.key);
const claims = (change: object) => (kit: Kit) =>
  good({ ...kit, claims: { ...kit.claims, ...change } });
const header = (change: object) => (kit: Kit) =>
  good({ ...kit, header: { ...kit.header, ...change } });
const unsigned = (alg: string) => (kit: Kit) => jwt({ ...kit.header, alg }, kit.claims);
const selfSigned = (kit: Kit, change: object, key = stranger.privateKey) =>
  jwt({ ...kit.header, alg: 'RS256', ...change }, kit.claims, key);
/** As deep as fits in a credential, which is too deep for JSON.stringify. */
const DEEP = '['.repeat(4550) + ']'.repeat(4550);

const BAD_KEY = /signature is not valid|does not publish|algorithm is/;
const NOT_JWT = /not a JWT/;
const ROWS: [name: string, make: (kit: Kit) => string, reason: RegExp][] = [
  ['alg none', unsigned('none'), /unsigned/],
  ['alg NoNe', unsigned('NoNe'), /algorithm is "NoNe"/],
  ['no alg', header({ alg: undefined }), /algorithm is nothing/],
  ['no signature', (kit) => jwt(kit.header, kit.claims), /signature is not valid/],
  ['a cut signature', (kit) => good(kit).slice(0, -8), /signature is not valid/],
  [
    'algorithm confusion',
    ({ confusion: [alg, key], ...kit }) => jwt({ ...kit.header, alg }, kit.claims, key),
    /algorithm is "[HR]S256"/,
  ],
  ["another issuer's key", (kit) => good({ ...kit, key: kit.rival }), /signature is not valid/],
  [
    'a key in the token',
    (kit) => selfSigned(kit, { jwk: stranger.publicKey.export({ format: 'jwk' }) }),
    BAD_KEY,
  ],
  [
    'a key URL in the token',
    (kit) => {
      const { url, key } = elsewhere;
      return selfSigned(kit, { kid: key.kid, jku: url, x5u: url }, key.privateKey);
    },
    BAD_KEY,
  ],
  ['kid __proto__', (kit) => selfSigned(kit, { kid: '__proto__' }), BAD_KEY],
  ['a kid that is an object', (kit) => selfSigned(kit, { kid: { toString: 1 } }), BAD_KEY],
  ['an unknown crit', header({ crit: ['x'], x: 1 }), /"crit"/],
  [
    'altered claims',
    (kit) => good(kit).replace(encode(kit.claims), encode({ ...kit.claims, roles: ['admin'] })),
    /signature is not valid/,
  ],
  ['a wrong aud', claims({ aud: 'another-api' }), /audience is "another-api"/],
  ['no aud', claims({ aud: undefined }), /audience is nothing/],
  ['an empty list as aud', claims({ aud: [] }), /audience is \[\]/],
  ['a wrong iss', claims({ iss: 'urn:nobody' }), /issuer is "urn:nobody"/],
  ['no iss', claims({ iss: undefined }), /no "iss"|issuer is nothing/],
  ['a list as iss', (kit) => claims({ iss: [kit.claims.iss] })(kit), /iss/],
  ['a past exp', claims({ exp: now() - 120 }), /expired/],
  ['no exp', claims({ exp: undefined }), /"exp"/],
  ['a word as exp', claims({ exp: 'never' }), /"exp"/],
  ['no sub', claims({ sub: undefined }), /"sub"|allowed app/],
  ['an empty sub', claims({ sub: '' }), /"sub"|allowed app/],
  ['a fraction as sub', claims({ sub: 7.5 }), /"sub"|allowed app/],
  ['a future iat', claims({ iat: now() + 1800 }), /"iat" is in the future/],
  ['a future nbf', claims({ nbf: now() + 1800 }), /"nbf" is in the future/],
  ['a future auth_time', claims({ auth_time: now() + 1800 }), /"auth_time" is in the future/],
  ['too many bytes', claims({ padding: 'x'.repeat(9300) }), /12 KiB|X-Firebase-AppCheck\.$/],
  [
    'a deep aud',
    (kit) => jwt({ alg: kit.header.alg }, `{"iss":"${kit.claims.iss}","aud":${DEEP}}`),
    /audience/,
  ],
  ['a deep alg', (kit) => jwt(`{"alg":${DEEP}}`, { iss: kit.claims.iss }), /algorithm/],
  ['two parts', (kit) => good(kit).split('.', 2).join('.'), NOT_JWT],
  ['four parts', (kit) => `${good(kit)}.x`, NOT_JWT],
  ['null as the header', (kit) => jwt(null, kit.claims, kit.key), NOT_JWT],
  ['a list as the claims', (kit) => jwt(kit.header, [kit.claims], kit.key), NOT_JWT],
  ['claims that are not JSON', (kit) => jwt(kit.header, '{"iss":', kit.key), NOT_JWT],
  ['stray characters', (kit) => good(kit).replace(/.{9}$/, '*$&'), /signature is not valid/],
  ['noise', () => '%ff.\xe9\xff."', NOT_JWT],
];

describe.each(Object.entries(SCHEMES))('%s', (name, { kit, send }) => {
  const refusal = (reason: RegExp) =>
    name === 'appCheck' ? problem(403, 'forbidden', reason) : problem(401, 'invalid_token', reason);

  test('accepts the token that each row spoils', async () => {
    const { status, body } = await send(good(await kit(world.google)));
    expect(status).toBe(200);
    if (name !== 'appCheck') expect(body.scheme).toBe(name);
  });

  test.each(ROWS)('refuses %s', async (_row, make, reason) => {
    expect(await send(make(await kit(world.google)))).toMatchObject(refusal(reason));
    expect(elsewhere.requests).toEqual([]);
  });
});
