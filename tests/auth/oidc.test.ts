import { oidc } from '../../functions/src/library.js';
import { problem } from '../support/client.js';
import { useWorld } from '../support/world.js';
import { now } from './support/clock.js';
import { requireOutside } from './support/outside.js';
import { ME } from './support/routes.js';
import { AUDIENCE, basic } from './support/tokens.js';

const { OAuth2Server } = requireOutside('oauth2-mock-server');

const world = useWorld();
const servers: any[] = [];
let server: any;

async function startServer(alg = 'RS256') {
  const started = new OAuth2Server();
  const key = await started.issuer.keys.generate(alg);
  await started.start(0, '127.0.0.1');
  started.issuer.url = `http://127.0.0.1:${started.address().port}`;
  servers.push(started);
  return Object.assign(started, { url: started.issuer.url, kid: key.kid });
}
beforeAll(async () => void (server = await startServer()));
afterAll(() => Promise.all(servers.map((started) => started.stop())));

const token = (claims = {}, from = server) =>
  from.issuer.buildToken({
    scopesOrTransform: (_header: object, payload: object) =>
      Object.assign(payload, { aud: AUDIENCE, sub: 'ann' }, claims),
  });

async function trusting(options: object = {}, from = server) {
  const schemes = [oidc({ name: 'mock', issuer: from.url, audience: AUDIENCE, ...options })];
  const app = await world.start({ options: { schemes } });
  return async (claims = {}) => app.call(ME, { as: await token(claims, from) });
}

test('keys are found by discovery', async () => {
  const me = await trusting();
  const claims = { email: 'ann@example.com', email_verified: true, roles: ['a'], scope: 'b  c' };
  expect((await me(claims)).body).toMatchObject({
    id: `${server.url}|ann`,
    scheme: 'mock',
    issuer: server.url,
    subject: 'ann',
    email: 'ann@example.com',
    emailVerified: true,
    roles: ['a'],
    scopes: ['b', 'c'],
    uid: null,
  });
});

test('with a JWKS URL the issuer need not be a URL', async () => {
  const me = await trusting({ issuer: 'urn:mock', jwksUrl: `${server.url}/jwks` });
  expect((await me({ iss: 'urn:mock' })).body.id).toBe('urn:mock|ann');
});

test("a token from the issuer's client-credentials grant is accepted", async () => {
  const schemes = [oidc({ name: 'mock', issuer: server.url, audience: AUDIENCE })];
  const app = await world.start({ options: { schemes } });
  async function grant() {
    const { body } = await app.call(`POST ${server.url}/token`, {
      headers: basic('worker', 'its-secret'),
      form: { grant_type: 'client_credentials', aud: AUDIENCE, scope: 'files:write' },
    });
    return app.call(ME, { as: body.access_token });
  }
  // Left alone, this issuer names no one. Real ones put the client in `sub` or `client_id`.
  expect(await grant()).toMatchObject(problem(401, 'invalid_token', /no "sub"/));
  for (const [claim, subject] of [
    ['sub', 'worker'],
    ['client_id', 'client:worker'],
  ]) {
    server.service.once('beforeTokenSigning', ({ payload }: any) => (payload[claim] = 'worker'));
    expect((await grant()).body).toMatchObject({ subject, email: null, scopes: ['files:write'] });
  }
});

test('people who lack the subject claim do not all become their client', async () => {
  const me = await trusting({ subjectClaim: 'oid' });
  expect((await me({ oid: '42', client_id: 'web' })).body.subject).toBe('42');
  expect(await me({ client_id: 'web' })).toMatchObject(problem(401, 'invalid_token', /"oid"/));
});

test.each(['RS512', 'PS256', 'ES256', 'ES512', 'EdDSA'])('%s works once listed', async (alg) => {
  const other = await startServer(alg);
  const [listed, unlisted] = [
    await trusting({ algorithms: ['RS256', alg] }, other),
    await trusting({}, other),
  ];
  expect((await listed()).body).toMatchObject({ subject: 'ann' });
  expect(await unlisted()).toMatchObject(problem(401, 'invalid_token', /algorithm/));
});

test('any one listed audience is enough', async () => {
  const me = await trusting({ audience: ['one', 'two'] });
  expect((await me({ aud: ['userinfo', 'two'] })).status).toBe(200);
  expect((await me({ aud: 'one two' })).status).toBe(401);
});

test('each issuer has its own clock tolerance', async () => {
  const [lenient, usual] = [await trusting({ clockTolerance: 300 }), await trusting()];
  for (const claims of [{ exp: now() - 100 }, { nbf: now() + 200 }]) {
    expect([(await lenient(claims)).status, (await usual(claims)).status]).toEqual([200, 401]);
  }
});

test('the text "false" verifies no address', async () => {
  const me = await trusting();
  const { body } = await me({ email: 'ann@example.com', email_verified: 'false' });
  expect(body.emailVerified).toBe(false);
});

test('two issuers from settings alone keep their users and keys apart', async () => {
  const second = await startServer();
  const issuers = [server, second].map(({ url }, n) => ({
    name: `issuer${n}`,
    issuer: url,
    audience: AUDIENCE,
  }));
  const app = await world.start({ env: { DRIVEGATE_ISSUERS: JSON.stringify(issuers) } });
  const me = async (claims: object, from: any) => app.call(ME, { as: await token(claims, from) });
  expect((await me({}, server)).body.id).toBe(`${server.url}|ann`);
  expect((await me({}, second)).body.id).toBe(`${second.url}|ann`);
  expect(await me({ iss: server.url }, second)).toMatchObject(problem(401, 'invalid_token'));
});

test("an issuer's admin with a Firebase user's uid is neither", async () => {
  const { uid } = await world.person({ claims: { roles: ['admin'] } });
  const schemes = [oidc({ name: 'mock', issuer: server.url, audience: AUDIENCE })];
  const app = await world.start({ options: { schemes } });
  const as = await token({ sub: uid, uid, roles: ['admin'] });
  for (const route of ['GET /api/v1/users', 'GET /api/v1/api-keys']) {
    expect(await app.call(route, { as })).toMatchObject(problem(403, 'forbidden', /Firebase user/));
  }
});
