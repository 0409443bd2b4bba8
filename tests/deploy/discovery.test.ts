import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../dev/package-root.js';
import { launch } from '../stack/command.js';
import { makeProject } from './project.js';

const gate = "const gate = require('drivegate').createDrivegate();";
const CHOSEN = { DRIVEGATE_DATABASE: 'drivegate' };

/** Runs the SDK's discovery as the CLI does. Only CLIs from 15.28 on pass it the settings. */
async function discover(entry: string, settings: object, files: Record<string, string> = {}) {
  const { root, source } = makeProject({ 'functions/index.js': entry, ...files });
  const manifest = join(root, 'manifest.json');
  const sdk = join(packageRoot, 'node_modules/firebase-functions/lib/bin/firebase-functions.js');
  const env = {
    GCLOUD_PROJECT: 'demo-x',
    FUNCTIONS_CONTROL_API: 'true',
    FUNCTIONS_MANIFEST_OUTPUT_PATH: manifest,
    ...settings,
  };
  const { code, output } = await launch(process.execPath, [sdk], { cwd: source, env }).done;
  return { code, output, ...(code === 0 && JSON.parse(readFileSync(manifest, 'utf8'))) };
}

test('a group deploys with no warning, and declares its APIs', async () => {
  const settings = { ...CHOSEN, DRIVEGATE_API_KEY: 'k', DRIVEGATE_OAUTH_CLIENT_ID: 'id' };
  const { output, endpoints, requiredAPIs } = await discover(
    `${gate} exports.drive = gate.functions;`,
    { ...settings, DRIVEGATE_SEPARATE_CALLABLES: 'false' },
  );
  expect(output).toBe('');
  expect(Object.keys(endpoints).sort()).toEqual(
    ['api', 'housekeeping', 'onUserDeleted', 'token', 'upload'].map((name) => `drive-${name}`),
  );
  expect(requiredAPIs.map(({ api }: any) => api.split('.')[0]).sort()).toEqual([
    'cloudscheduler',
    'drive',
    'firestore',
    'identitytoolkit',
    'securetoken',
  ]);
});

test('a project written for the first release deploys, and is told what to upgrade', async () => {
  const { code, output, requiredAPIs } = await discover(
    `${gate} exports.api = gate.functions.api;`,
    {},
    { 'functions/.env': 'OTHER=1\n# DRIVEGATE_REGION=europe-west1' },
  );
  expect(code).toBe(0);
  expect(output.trim().split('\n')).toEqual([
    expect.stringContaining('housekeeping is not exported'),
    expect.stringContaining('default database'),
  ]);
  expect(JSON.stringify(requiredAPIs)).not.toContain('drive.googleapis.com');
});

test('an allowed type that no file has is warned of', async () => {
  const env = { ...CHOSEN, DRIVEGATE_ALLOWED_TYPES: 'images/*,application/pdf' };
  expect(await discover(`${gate} exports.files = gate.functions;`, env)).toMatchObject({
    code: 0,
    output: expect.stringMatching(/^[^\n]*images\/\* is probably misspelt[^\n]*\n$/),
  });
});

test('a group setting that disagrees with the exports stops the deploy', async () => {
  const entry = `${gate} exports.files = gate.functions;`;
  expect(await discover(entry, { ...CHOSEN, DRIVEGATE_GROUP: 'drive' })).toEqual({
    code: 1,
    output: expect.stringMatching(/group setting is "drive", but api is exported as files-api/),
  });
});

test('an entry whose exports cannot be read is told to name its group', async () => {
  const entry = `import { createDrivegate } from 'drivegate';
    await null;
    export const drive = createDrivegate().functions;`;
  const files = { 'functions/package.json': '{"type": "module"}' };
  expect(await discover(entry, CHOSEN, files)).toMatchObject({
    code: 0,
    output: expect.stringContaining('set DRIVEGATE_GROUP'),
  });
});

test.each([
  ['.env.demo-x', /\.env\.demo-x\. Use firebase-tools 15\.28 or later\./],
  ['.env.prod', /15\.28 or later, with --project prod/],
])('a CLI that does not pass on %s is refused', async (file, message) => {
  const files = {
    [`functions/${file}`]: '\uFEFFDRIVEGATE_REGION=europe-west1',
    '.firebaserc': '{"projects": {"prod": "demo-x"}}',
  };
  expect(await discover(`${gate} module.exports = gate.functions;`, {}, files)).toEqual({
    code: 1,
    output: expect.stringMatching(message),
  });
});
