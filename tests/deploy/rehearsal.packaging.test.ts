import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { demo } from '../../dev/demo.js';
import { offlineEnv } from '../../dev/offline-env.js';
import { packageRoot } from '../../dev/package-root.js';
import { drivegate, must } from '../stack/command.js';
import { bearer, expectMainJob, send, signIn } from '../stack/main-job.js';
import { startDeployed, type Deployed } from '../support/deployed.js';

type Endpoints = Record<string, any>;

const WITH_DRIVE = {
  DRIVEGATE_API_KEY: 'an-api-key',
  DRIVEGATE_OAUTH_CLIENT_ID: 'an-id.apps.googleusercontent.com',
};
const SECRETS = ['DRIVEGATE_OAUTH_CLIENT_SECRET', 'DRIVEGATE_SEAL_KEYS'];

// Outside the checkout, where nothing can be borrowed from its node_modules.
const folder = fs.mkdtempSync(join(tmpdir(), 'rehearsal-'));
const project = join(folder, 'project');
const source = join(project, 'functions');
let uploaded: string[];

function firebase(step: string, projectDir: string, destination: string) {
  const script = join(__dirname, 'firebase-cli.mjs');
  const env = { ...mapValues(process.env, () => undefined), ...offlineEnv(folder) };
  return must(process.execPath, [script, step, projectDir, destination], { cwd: folder, env });
}

async function discover(settings: Record<string, string>): Promise<Endpoints> {
  const lines = Object.entries(settings).map(([name, value]) => `${name}=${value}`);
  fs.writeFileSync(join(source, `.env.${demo.projectId}`), lines.join('\n'));
  await firebase('discover', project, join(folder, 'endpoints.json'));
  return JSON.parse(fs.readFileSync(join(folder, 'endpoints.json'), 'utf8'));
}

const mapValues = (object: Endpoints, change: (value: any) => unknown) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value)]));

const secretsIn = (endpoint: any): string[] =>
  (endpoint.secretEnvironmentVariables ?? []).map(({ key }: any) => key).sort();

beforeAll(async () => {
  const checkout = join(folder, 'checkout');
  for (const path of ['functions', 'firebase.json']) {
    fs.cpSync(join(packageRoot, path), join(checkout, path), { recursive: true });
  }
  for (const file of ['.secret.local', '.env.local', '.env.other-project']) {
    fs.writeFileSync(join(checkout, 'functions', file), 'PRIVATE=1');
  }
  await firebase('package', checkout, source);
  uploaded = fs
    .readdirSync(source, { recursive: true, encoding: 'utf8' })
    .filter((path) => fs.statSync(join(source, path)).isFile());

  fs.cpSync(join(packageRoot, 'firebase.json'), join(project, 'firebase.json'));
  await must('npm', ['ci', '--omit=dev', '--no-audit', '--no-fund'], { cwd: source });
});

afterAll(() => fs.rmSync(folder, { recursive: true, force: true }));

test('the upload is the build and its manifests, with no stand-in and no demo secret', () => {
  const outsideLib = uploaded.filter((path) => !path.startsWith('lib/'));
  expect(outsideLib.sort()).toEqual(['package-lock.json', 'package.json']);
  expect(uploaded).toEqual(expect.arrayContaining(['lib/index.js', 'lib/public/app.js']));

  const local = /demo-password|stand-in-(client-secret|api-key)|startGoogle|firestore-emulator/;
  expect(
    uploaded.filter((path) => local.test(fs.readFileSync(join(source, path), 'utf8'))),
  ).toEqual([]);
});

describe('the whole product', () => {
  let endpoints: Endpoints;
  let deployed: Deployed;

  beforeAll(async () => {
    endpoints = await discover(WITH_DRIVE);
    deployed = await startDeployed({ source, secretsOf: (name) => secretsIn(endpoints[name]) });
    await deployed.addConnectedUser();
  });
  afterAll(() => deployed?.close());

  test('is discovered with no secret set, and each function declares only its own', () => {
    const driveFunctions = `api upload housekeeping getDrive connectDrive disconnectDrive uploadFile
      startUpload completeUpload listFiles getFile updateFile deleteFile createLink revokeLinks`;
    expect(mapValues(endpoints, secretsIn)).toEqual({
      token: [],
      whoAmI: [],
      onUserDeleted: ['DRIVEGATE_SEAL_KEYS'],
      ...Object.fromEntries(driveFunctions.split(/\s+/).map((name) => [name, SECRETS])),
    });
  });

  test('bounds the memory, concurrency, time and instances of each function', () => {
    for (const [name, endpoint] of Object.entries(endpoints)) {
      expect(endpoint).toMatchObject({
        platform: 'gcfv2',
        runtime: 'nodejs24',
        availableMemoryMb: expect.any(Number),
        concurrency: expect.any(Number),
        timeoutSeconds: expect.any(Number),
        maxInstances: name === 'housekeeping' ? 1 : 10,
      });
    }
    const { availableMemoryMb, concurrency } = endpoints.upload;
    // The platform holds a body twice while it joins its chunks.
    expect(concurrency * 32 * 2).toBeLessThan(availableMemoryMb);
  });

  test('does the main job with really signed tokens', () => expectMainJob(deployed.url));

  test('refuses a token without its signature', async () => {
    const [, claims] = (await signIn(deployed.url)).split('.');
    const unsigned = `${Buffer.from('{"alg":"none"}').toString('base64url')}.${claims}.`;
    const reply = await fetch(`${deployed.url}/api/v1/me`, { headers: bearer(unsigned) });
    expect(reply.status).toBe(401);
  });

  test('answers callables', async () => {
    const token = await signIn(deployed.url);
    const call = async (name: string, data: unknown) =>
      (await send(`${deployed.url}/${name}`, token, 'POST', { data })).json();
    expect(await call('whoAmI', null)).toMatchObject({ result: { email: demo.user } });
    for (const name of ['uploadFile', 'api/call/uploadFile', 'upload/call/uploadFile']) {
      expect(await call(name, { name: 'a.txt', data: 'YQ==' })).toMatchObject({
        result: { size: 1 },
      });
    }
  });

  test('runs housekeeping on a schedule, with only its own secrets', async () => {
    expect(endpoints.housekeeping.scheduleTrigger.schedule).toBe('every 5 minutes');
    await expect(deployed.housekeep()).resolves.toBeUndefined();
  });

  test('serves the page and Swagger UI, with their assets', async () => {
    for (const page of [`${deployed.url}/api/login`, `${deployed.url}/api/docs`]) {
      const html = await (await fetch(page)).text();
      const assets = [...html.matchAll(/(?:src|href)="([^"]+\.(?:js|css)\b[^"]*)"/g)];
      expect(assets).not.toEqual([]);
      for (const [, path] of assets) expect((await fetch(new URL(path, page))).status).toBe(200);
    }
  });

  test('passes smoke, logging JSON with request ids and no credentials', async () => {
    const env = { SMOKE_PASSWORD: demo.password };
    expect(await drivegate(['smoke', deployed.url, demo.user], { env })).toMatchObject({ code: 0 });

    const entries = deployed.logs.map((line) => JSON.parse(line));
    expect(entries).toContainEqual(expect.objectContaining({ requestId: expect.any(String) }));
    expect(deployed.logs.join('\n')).not.toMatch(/demo-password|client-secret|eyJ|ya29\.|1\/\//);
  });

  test('replaces an instance that was killed', async () => {
    const [instance] = await deployed.instances('upload');
    await instance.kill();
    await expectMainJob(deployed.url, 1000);
  });

  test.each([
    ['FIREBASE_AUTH_EMULATOR_HOST', () => ({ FIREBASE_AUTH_EMULATOR_HOST: deployed.google.host })],
    [
      'FIREBASE_DEBUG',
      () => ({
        FIREBASE_DEBUG_MODE: 'true',
        FIREBASE_DEBUG_FEATURES: '{"skipTokenVerification":true}',
      }),
    ],
    [
      'FIRESTORE_EMULATOR_HOST',
      () => ({ K_CONFIGURATION: 'api', DRIVEGATE_GOOGLE_URL: undefined }),
    ],
    [
      'DRIVEGATE_GOOGLE_URL',
      () => ({ K_CONFIGURATION: 'api', FIRESTORE_EMULATOR_HOST: undefined }),
    ],
  ])('refuses to start with %s', (name, env) =>
    expect(deployed.launch('api', { env: env() })).rejects.toThrow(name),
  );
});

describe('token checks only', () => {
  test.each([{}, { DRIVEGATE_API_KEY: 'an-api-key' }])(
    'with settings %j, five functions are discovered and no secret',
    async (settings) => {
      expect(mapValues(await discover(settings), secretsIn)).toEqual({
        token: [],
        api: [],
        whoAmI: [],
        onUserDeleted: [],
        housekeeping: [],
      });
    },
  );

  test('signs in and verifies with no Drive or OAuth set-up', async () => {
    const env = { DRIVEGATE_OAUTH_CLIENT_ID: undefined };
    const deployed = await startDeployed({ source, env, secretsOf: () => [] });
    try {
      deployed.google.identity.addUser({ email: demo.user, password: demo.password });
      const smoke = await drivegate(['smoke', deployed.url, demo.user, '--no-drive'], {
        env: { SMOKE_PASSWORD: demo.password },
      });
      expect(smoke).toEqual({ code: 0, output: expect.stringContaining('ok  verify token') });
    } finally {
      await deployed.close();
    }
  });
});

test("the guide's settings, in a group, give five functions that the CLI accepts", async () => {
  const settings = { DRIVEGATE_SEPARATE_CALLABLES: 'false', DRIVEGATE_GROUP: 'drive' };
  expect(mapValues(await discover({ ...WITH_DRIVE, ...settings }), (it) => it.entryPoint)).toEqual({
    'drive-token': 'drive.token',
    'drive-api': 'drive.api',
    'drive-upload': 'drive.upload',
    'drive-housekeeping': 'drive.housekeeping',
    'drive-onUserDeleted': 'drive.onUserDeleted',
  });
});

test('the region setting reaches every function', async () => {
  const endpoints = await discover({ ...WITH_DRIVE, DRIVEGATE_REGION: 'europe-west1' });
  expect([...new Set(Object.values(endpoints).map(({ region }) => region))]).toEqual([
    'europe-west1',
  ]);
});
