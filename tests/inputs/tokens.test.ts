import { oidc, recentSignIn, sharedSecret } from '../../functions/src/library.js';
import { demo } from '../../dev/demo.js';
import { now } from '../auth/support/clock.js';
import { useIssuer } from '../auth/support/issuer.js';
import { guarded, ME } from '../auth/support/routes.js';
import { AUDIENCE, jwt, machineToken, newSecret, usualClaims } from '../auth/support/tokens.js';
import { refused } from '../support/client.js';
import { useWorld, type Person } from '../support/world.js';

const secret = newSecret();
const cognito = useIssuer();
const world = useWorld({
  env: { DRIVEGATE_BASIC_AUTH: 'True' },
  options: () => ({
    schemes: [
      oidc({ name: 'cognito', issuer: cognito.url, audience: 'app', audienceClaim: 'client_id' }),
      sharedSecret({ name: 'm', issuer: 'm', audience: [AUDIENCE, '77'], secrets: [secret] }),
    ],
  }),
  functions: guarded({ recent: recentSignIn(60) }),
});
const me = (as: string) => world.app.call(ME, { as });
const withClaims = (claims: object) => me(machineToken('m', secret, claims));
let user: Person;
beforeAll(async () => void (user = await world.person()));

describe('audienceClaim', () => {
  const token = (claims: object) => cognito.token({ aud: undefined, client_id: 'app', ...claims });

  test('finds the audience where the issuer puts it', async () => {
    expect((await me(await token({}))).body).toMatchObject({ scheme: 'cognito' });
  });

  test.each([
    [{ client_id: 'other' }, /audience \("client_id"\) is "other"/],
    [{ client_id: undefined }, /is nothing/],
    [{ client_id: 'other', aud: 'app' }, /is "other"/],
    [{ exp: now() - 100 }, /expired/],
  ])('still refuses %j', async (claims, reason) => {
    expect(await me(await token(claims))).toMatchObject(refused(reason));
  });

  test('is suggested, but never assumed', async () => {
    const reply = await withClaims({ aud: undefined, azp: AUDIENCE });
    expect(reply).toMatchObject(refused(/"azp".*audienceClaim/));
  });
});

describe('a claim in another JSON type', () => {
  test.each([
    [{ sub: 42 }, { subject: '42', id: 'm|42' }],
    [{ sub: 0 }, { subject: '0' }],
    [{ aud: 77 }, {}],
    [{ exp: String(now() + 600), iat: String(now()), nbf: null }, {}],
    [{ email: 'a@b.c', email_verified: 'true' }, { emailVerified: true }],
    [
      { email: ['a@b.c'], email_verified: 0 },
      { email: 'a@b.c', emailVerified: false },
    ],
    [
      { email: ['a@b.c', 'd@e.f'], email_verified: true },
      { email: null, emailVerified: false },
    ],
    [{ roles: [1, 'a'] }, { roles: ['1', 'a'] }],
    [{ roles: '["a","b"]' }, { roles: ['a', 'b'] }],
  ])('%j is read as meant', async (claims, body) => {
    expect(await withClaims(claims)).toMatchObject({ status: 200, body });
  });

  test.each([
    [{ exp: String(now() - 600) }, /expired/],
    [{ nbf: String(now() + 600) }, /in the future/],
    [{ exp: null }, /"exp"/],
    [{ exp: '' }, /"exp"/],
    [{ exp: Date.now() - 600_000 }, /milliseconds/],
    [{ sub: true }, /"sub" claim must be text or a whole number/],
    [{ sub: null, client_id: 'web' }, /"sub"/],
  ])('%j is refused', async (claims, reason) => {
    expect(await withClaims(claims)).toMatchObject(refused(reason));
  });

  test('ids that are one JavaScript number stay two people', async () => {
    for (const id of ['9007199254740992', '9007199254740993']) {
      const claims = JSON.stringify(usualClaims('m')).replace('"someone"', id);
      expect((await me(jwt({ alg: 'HS256' }, claims, secret))).body.subject).toBe(id);
    }
  });

  test('reaches policies in its standard type', async () => {
    const as = machineToken('m', secret, { auth_time: String(now()) });
    expect((await world.app.call('GET /recent', { as })).status).toBe(200);
  });
});

const asBytes = (text: string) => Buffer.from(text).toString('latin1');

test.each([
  ['"T"', /quotes/],
  ['T",', /quotes/],
  [asBytes('“T”'), /quotes/],
  ["b'T'", /Decode the bytes/],
  ['Optional("T")', /Unwrap/],
  ['<T>', /brackets/],
  ['T,', /comma/],
  ['T;', /semicolon/],
  ['T.', /trailing dot/],
  ['T%', /stray "%"/],
  ['T\\n', /line break/],
  ['T%0A', /line break/],
  ['T extra', /space/],
  [asBytes('T\u200b'), /invisible/],
  ['T&expires_in=3600', /more fields/],
  ['access_token=T', /field's name/],
  ['{"access_token":"T"}', /JSON object/],
  ['bearer T', /"Bearer"/],
])('the debris in %s is named, and none of the token is', async (pattern, reason) => {
  for (const token of [machineToken('m', secret), user.token]) {
    const reply = await me(pattern.replace('T', token));
    expect(reply).toMatchObject(refused(reason));
    expect(reply.text).not.toContain(token.slice(-8));
  }
});

test('a token that is cut short, or no token at all, is told apart', async () => {
  for (const cut of [user.token.slice(0, -20), user.token.slice(0, 300)]) {
    expect(await me(cut)).toMatchObject(refused(/cut short/));
  }
  expect(await me(`${user.token.slice(0, 40)}...`)).toMatchObject(refused(/ellipsis/));
  for (const text of ['undefined', '[object Promise]', '{{token}}', '$TOKEN']) {
    expect(await me(text)).toMatchObject(refused(/placeholder/));
  }
  expect(await me(await cognito.token({ iss: `${cognito.url}/` }))).toMatchObject(
    refused(/trailing slash/),
  );
});

describe('a token form', () => {
  const FORM = 'application/x-www-form-urlencoded';
  const post = (body: string, type = FORM) =>
    world.app.call('POST /token', {
      body: Buffer.from(body, 'latin1'),
      headers: { 'content-type': type },
    });
  const signIn = (username: string, password: string, type?: string) =>
    post(`grant_type=password&username=${username}&password=${password}`, type);
  const saying = (text: RegExp) => ({
    status: 400,
    body: { error_description: expect.stringMatching(text) },
  });

  test('hints at what was left unencoded', async () => {
    await world.person({ email: 'a+b@example.com' });
    expect(await signIn('a+b@example.com', demo.password)).toMatchObject(saying(/%2B/));
    expect((await signIn('a%2Bb@example.com', `${demo.password}\r\n`)).status).toBe(200);
    const { email } = await world.person({ password: 'one+two&three' });
    expect(await signIn(email, 'one+two&three')).toMatchObject(saying(/%2B.*%26/));
    expect(await post('{"grant_type":"password"}')).toMatchObject(saying(/application\/json/));
  });

  test('is read in its charset, and so is HTTP Basic', async () => {
    const { email } = await world.person({ password: 'grüße-123' });
    const latin1 = `${FORM}; charset=ISO-8859-1`;
    for (const password of ['gr%FC%DFe-123', 'gr\xfc\xdfe-123', 'gr%C3%BC%C3%9Fe-123']) {
      expect((await signIn(email, password, latin1)).status).toBe(200);
    }
    expect(await signIn(email, 'gr%FC%DFe-123')).toMatchObject(saying(/not UTF-8/));
    for (const encoding of ['latin1', 'utf8'] as const) {
      const pair = Buffer.from(`${email}:grüße-123`, encoding).toString('base64');
      const reply = await world.app.call(ME, { headers: { authorization: `Basic ${pair}` } });
      expect(reply.body.email).toBe(email);
    }
  });

  test('as JSON is UTF-8, or UTF-16 that says so', async () => {
    const { email } = await world.person({ password: 'grüße-123' });
    const json = JSON.stringify({ grant_type: 'password', username: email, password: 'grüße-123' });
    const wide = Buffer.from(`\ufeff${json}`, 'utf16le').toString('latin1');
    expect((await post(wide, 'application/json; charset=utf-16')).status).toBe(200);
    expect((await post(asBytes(`\ufeff${json}`), 'application/json')).status).toBe(200);
    expect(await post(json, 'application/json')).toMatchObject(saying(/not UTF-8/));
  });

  test('takes an address as it is copied, and counts its guesses as one', async () => {
    const { email } = await world.person();
    const copies = [`\u202a${email}\u202c`, `mailto:${email}`, `<${email}>`, `"${email}"`];
    const attempt = async (username: string, password: string) =>
      (await signIn(encodeURIComponent(username), password)).status;
    for (const copy of copies) expect(await attempt(copy, demo.password)).toBe(200);
    for (const copy of [email, ...copies]) await attempt(copy, 'wrong');
    expect(await attempt(email, demo.password)).toBe(429);
  });

  test('takes an empty tenant in JSON for none, as in a form', async () => {
    const json = { grant_type: 'password', username: user.email, password: demo.password };
    const reply = await world.app.call('POST /token', { json: { ...json, tenant: '' } });
    expect(reply.status).toBe(200);
  });

  test('names a credential in the wrong place, and the line break that echo adds', async () => {
    const basic = (value: string) =>
      world.app.call(ME, { headers: { authorization: `Basic ${value}` } });
    const { email } = await world.person();
    expect((await basic(btoa(`${email}:${demo.password}\n`))).body.detail).toMatch(/line break/);
    expect((await basic(user.token)).body.detail).toMatch(/is a token.*Bearer/);
    expect(await post(`grant_type=refresh_token&refresh_token=${user.token}`)).toMatchObject(
      saying(/is an ID token/),
    );
  });

  test("names a refresh token's debris", async () => {
    const { refresh_token } = (await signIn(user.email, demo.password)).body;
    const refresh = (token: string) =>
      post(`grant_type=refresh_token&refresh_token=${encodeURIComponent(token)}`);
    expect(await refresh(`"${refresh_token}"`)).toMatchObject(saying(/refresh token has quotes/));
    expect((await refresh(`${refresh_token}\n`)).status).toBe(200);
  });
});
