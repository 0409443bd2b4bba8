import { request } from 'node:http';
import { demo } from '../../dev/demo.js';
import { clientFor } from '../support/client.js';
import { startDeployed, type Deployed } from '../support/deployed.js';
import { makeProject } from './project.js';

// An ES module, which Node's cache of required files does not show.
const { source } = makeProject({
  'functions/package.json': '{"type": "module"}',
  'functions/index.js': `
    import { createDrivegate } from 'drivegate';
    import { onRequest } from 'firebase-functions/https';
    const gate = createDrivegate();
    export const drive = gate.functions;
    export const api = onRequest(async ({ query }, res) => {
      res.json(await gate.files(query.uid).createLink(query.id));
    });`,
});
let deployed: Deployed;
let as: { uid: string; token: string };

const call = (line: string, options?: object) => clientFor(deployed.url).call(line, options);

/** With node:http, because fetch will not send another Host. */
function open(url: string, headers: Record<string, string>) {
  return new Promise<string | number | undefined>((resolve, reject) => {
    request(url, { headers }, (reply) =>
      resolve(reply.resume().headers.location ?? reply.statusCode),
    )
      .on('error', reject)
      .end();
  });
}

beforeAll(async () => {
  deployed = await startDeployed({ source, group: 'drive' });
  as = await deployed.addConnectedUser();
});
afterAll(() => deployed?.close());

test("links lead to the group with no setting, from the project's own api too", async () => {
  const json = { data: { name: 'a.txt', data: 'YQ==', public: false } };
  const { id } = (await call('POST /drive-api/call/uploadFile', { as, json })).body.result;
  const links = [
    await call(`POST /drive-api/v1/files/${id}/links`, { as, json: {} }),
    await call(`GET /api?uid=${as.uid}&id=${id}`),
  ];
  for (const { body } of links) {
    expect(body.url).toContain(`${deployed.url}/drive-api/v1/links/`);
    expect((await call(`GET ${body.url}`)).text).toBe('a');
  }
});

test('no page and no part of the OpenAPI document names a function outside the group', async () => {
  const form = new URLSearchParams({ email: demo.user, password: demo.password });
  const signedIn = await fetch(`${deployed.url}/drive-api/login`, {
    method: 'POST',
    headers: { origin: deployed.url },
    body: form,
    redirect: 'manual',
  });
  expect(signedIn.headers.get('location')).toBe('/drive-api/');
  for (const path of ['', 'login', 'docs', 'openapi.json']) {
    const { text } = await call(`GET /drive-api/${path}`, path ? {} : { as });
    expect(text).toContain('/drive-api/');
    expect(text.replaceAll(deployed.url, '')).not.toMatch(/"\/(api|token|upload)[/"]/);
  }
});

test("a codebase's prefix in firebase.json is followed as well", async () => {
  const { url } = await deployed.launch('drive-api', { env: { K_SERVICE: 'eu-drive-api' } });
  expect(await open(`${url}/`, {})).toMatch(/^\/eu-drive-api\/login/);
});

describe('a page opened at run.app', () => {
  const host = 'drive-api-abc123-uc.a.run.app';
  const at = (path: string, headers = {}) =>
    open(`${deployed.url}/drive-api${path}`, { host, ...headers });

  test.each(['/', '/docs', '/login?next=%2Fx', '/auth/google'])(
    '%s goes to the public URL',
    async (path) => expect(await at(path)).toBe(`${deployed.url}/drive-api${path}`),
  );

  test('programs are answered there', async () => {
    expect([await at('/health'), await at('/openapi.json'), await at('/v1/me')]).toEqual([
      200, 200, 401,
    ]);
  });

  test.each([{ 'x-forwarded-host': 'app.example.com' }, { 'x-forwarded-for': '203.0.113.7' }])(
    'a proxy that sends %j is not sent in circles',
    async (headers) => expect(await at('/docs', headers)).toBe(200),
  );
});
