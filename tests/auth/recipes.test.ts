import { transformSync } from 'esbuild';
import * as library from '../../functions/src/library.js';
import { problem } from '../support/client.js';
import { useWorld } from '../support/world.js';
import { useIssuer } from './support/issuer.js';
import { codeBlocks, recipes } from './support/manual.js';
import { ME } from './support/routes.js';
import { machineToken, newSecret } from './support/tokens.js';

const BILLING_SECRET = newSecret();
const issuer = useIssuer();
const world = useWorld();
const billing = () => machineToken('billing', BILLING_SECRET);
const withRole = (role: string) => world.person({ claims: { role } });
const servedFor = (id: string) => ({ status: 200, body: { for: id } });
const forbidden = (detail: RegExp) => problem(403, 'forbidden', detail);

/** Serves what the recipe exports. Only its issuer's address is changed, to one on loopback. */
function serve(heading: string) {
  const source = recipes()[heading].replace('https://login.example.com', issuer.url);
  const { code } = transformSync(source, { loader: 'ts', format: 'cjs' });
  return world.start({
    env: { BILLING_SECRET, K_SERVICE: 'recipe' },
    functions() {
      const module = { exports: {} };
      const load = (name: string) => (name === 'drivegate' ? library : jest.requireActual(name));
      new Function('module', 'require', code)(module, load);
      return module.exports;
    },
  });
}

const CHECKS: Record<string, (app: Awaited<ReturnType<typeof serve>>) => Promise<void>> = {
  async 'Firebase admins only'({ call }) {
    const admin = await withRole('admin');
    expect(await call('GET /report', { as: admin })).toMatchObject(servedFor(admin.uid));
    const as = await withRole('editor');
    expect(await call('GET /report', { as })).toMatchObject(forbidden(/role "admin"/));
    const headers = { cookie: `__session=${await world.google.identity.sessionCookie(admin.uid)}` };
    expect(await call('GET /report', { headers })).toMatchObject(forbidden(/scheme "firebase"/));
    expect(await call('GET /report')).toMatchObject(problem(401, 'unauthenticated'));
  },

  async 'Machines from given networks, people from anywhere'({ call }) {
    const from = (address: string, as: any) =>
      call('GET /orders', { as, headers: { 'x-forwarded-for': address } });
    expect(await from('203.0.113.9', billing())).toMatchObject(servedFor('billing|someone'));
    expect(await from('198.51.100.1', billing())).toMatchObject(forbidden(/allowed network/));
    const person = await issuer.token({ iss: `${issuer.url}/` });
    issuer.discovery = { issuer: `${issuer.url}/` };
    expect(await from('198.51.100.1', person)).toMatchObject(servedFor(`${issuer.url}/|someone`));
    expect(await from('203.0.113.9', await world.person())).toMatchObject(forbidden(/scheme/));
  },

  async "Two credentials: the user's and the calling service's"({ call }) {
    const user = await world.person();
    const both = (as: any, second: string) =>
      call('POST /charge', { as, headers: { 'x-drivegate-authorization': `Bearer ${second}` } });
    expect(await both(user, billing())).toMatchObject(servedFor(user.uid));
    expect(await call('POST /charge', { as: user })).toMatchObject(forbidden(/second credential/));
    expect(await both(user, user.token)).toMatchObject(forbidden(/second credential.*"billing"/));
    expect(await both(undefined, billing())).toMatchObject(forbidden(/"firebase"/));
    expect((await both(user, machineToken('billing', newSecret()))).status).toBe(401);
  },

  async 'Anonymous reads, authenticated writes'({ call }) {
    const as = await world.person();
    expect(await call('GET /wiki')).toMatchObject(servedFor('a guest'));
    expect((await call('HEAD /wiki')).status).toBe(200);
    expect(await call('GET /wiki', { as })).toMatchObject(servedFor(as.uid));
    expect(await call('GET /wiki', { as: 'junk' })).toMatchObject(problem(401, 'invalid_token'));
    for (const method of ['POST', 'PUT', 'PATCH', 'DELETE']) {
      expect(await call(`${method} /wiki`)).toMatchObject(problem(401, 'unauthenticated'));
      expect(await call(`${method} /wiki`, { as })).toMatchObject(servedFor(as.uid));
    }
  },

  async 'One policy for your Express route and your callable'({ call }) {
    const [editor, reader] = [await withRole('editor'), await withRole('reader')];
    const drafts = (as?: any) => call('GET /notes/drafts', { as });
    const publish = async (as?: any) =>
      (await call('POST /publish', { as, json: { data: null } })).body;
    expect(await drafts(editor)).toMatchObject(servedFor(editor.uid));
    expect(await drafts(reader)).toMatchObject(forbidden(/role "editor"/));
    expect((await drafts()).status).toBe(401);
    expect(await publish(editor)).toEqual({ result: { for: editor.uid } });
    expect((await publish(reader)).error).toMatchObject({
      status: 'PERMISSION_DENIED',
      details: { code: 'forbidden' },
    });
    expect((await publish()).error.status).toBe('UNAUTHENTICATED');
  },

  async 'Your own scheme'({ call }) {
    const menu = (ticket: string) => call('GET /menu', { headers: { 'x-kiosk-ticket': ticket } });
    expect(await menu('ticket-of-the-lobby-kiosk')).toMatchObject(servedFor('kiosks|lobby'));
    expect(await menu('other')).toMatchObject(problem(401, 'invalid_token', /ticket is unknown/));
  },
};

test.each([...new Set([...Object.keys(recipes()), ...Object.keys(CHECKS)])])(
  'the recipe "%s" works as printed',
  async (heading) => CHECKS[heading](await serve(heading)),
);

test.each([
  ['auth0', { 'https://example.com/roles': ['editor'], scope: 'openid files' }],
  ['entra', { sub: 'differs by app', oid: 'someone', roles: ['editor'], scp: 'openid files' }],
  ['keycloak', { realm_access: { roles: ['editor'] }, scope: 'openid files' }],
  ['identityserver', { role: 'editor', scope: ['openid', 'files'] }],
  ['cognito', { 'cognito:groups': ['editor'], scope: 'openid files' }],
  ['clerk', { roles: ['editor'], scope: 'openid files' }],
])("the printed options for %s read that issuer's shape of token", async (name, claims) => {
  const printed: any[] = JSON.parse(codeBlocks('policies.md', 'json')['Other issuers']);
  const issuers = printed.map((options) => ({ ...options, jwksUrl: `${issuer.url}/jwks` }));
  const app = await world.start({ env: { DRIVEGATE_ISSUERS: JSON.stringify(issuers) } });
  const { issuer: iss, audience, audienceClaim = 'aud' } = printed.find((it) => it.name === name);
  const token = await issuer.token({ iss, aud: undefined, [audienceClaim]: audience, ...claims });
  const { body } = await app.call(ME, { as: token });
  expect(body).toMatchObject({
    scheme: name,
    subject: 'someone',
    roles: ['editor'],
    scopes: ['openid', 'files'],
  });
});
