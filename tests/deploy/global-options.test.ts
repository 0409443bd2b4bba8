import { setGlobalOptions, type GlobalOptions } from 'firebase-functions/options';
import * as options from 'firebase-functions/options';
import { defineInt, defineString } from 'firebase-functions/params';
import { createDrivegate } from '../../functions/src/library.js';
import { loadSettings } from '../../functions/src/settings/settings.js';

const base = { GCLOUD_PROJECT: 'demo-x', DRIVEGATE_OAUTH_CLIENT_ID: 'id' };

afterEach(() => {
  (options as any).clearGlobalOptions();
  jest.restoreAllMocks();
});

function deploy(global: GlobalOptions, env: object = {}) {
  jest.replaceProperty(process, 'env', { ...base, ...env });
  setGlobalOptions(global);
  const { housekeeping, ...serving } = createDrivegate().functions;
  const endpoints = Object.values(serving).map(({ __endpoint }) => __endpoint);
  return {
    api: serving.api.__endpoint,
    housekeeping: housekeeping.__endpoint,
    /** The distinct values of an option, as the CLI receives them. */
    all: (name: string) =>
      [...new Set(endpoints.map((it: any) => JSON.stringify(it[name])))].map((it) =>
        JSON.parse(it),
      ),
    url: loadSettings(process.env).urls.api,
  };
}

test('the region and the instance cap apply, and links follow the region', () => {
  const { all, url, housekeeping } = deploy({ region: 'europe-west1', maxInstances: 3 });
  expect([all('region'), all('maxInstances')]).toEqual([[['europe-west1']], [3]]);
  expect(housekeeping).toMatchObject({ region: ['europe-west1'], maxInstances: 1 });
  expect(url).toBe('https://europe-west1-demo-x.cloudfunctions.net/api');
});

test('our own settings win', () => {
  const { all, url } = deploy(
    { region: 'europe-west1', maxInstances: 3 },
    { DRIVEGATE_REGION: 'us-central1', DRIVEGATE_MAX_INSTANCES: '20' },
  );
  expect([all('region'), all('maxInstances')]).toEqual([[['us-central1']], [20]]);
  expect(url).toContain('us-central1');
});

test('parameters stay parameters for the CLI, and have their values in a function', () => {
  const region = defineString('HOME_REGION');
  const maxInstances = defineInt('CAP');
  const { api, url } = deploy({ region, maxInstances }, { HOME_REGION: 'asia-east1', CAP: '4' });
  expect([api.region, api.maxInstances]).toEqual([region, maxInstances]);
  expect(url).toContain('asia-east1');
});

test('warm instances are not inherited, and our setting warms api alone', () => {
  const { all, api, housekeeping } = deploy({ minInstances: 2 }, { DRIVEGATE_MIN_INSTANCES: '1' });
  expect(api.minInstances).toBe(1);
  expect(all('minInstances')).toEqual([null, 1]);
  expect(housekeeping.minInstances).toBe(options.RESET_VALUE);
});

test("the hooks' secrets reach every function that can run a hook, and no other", () => {
  jest.replaceProperty(process, 'env', { ...base, DRIVEGATE_SEPARATE_CALLABLES: 'false' });
  const declaring = Object.entries(createDrivegate({ secrets: ['MAIL_KEY'] }).functions).filter(
    ([, { __endpoint }]) => JSON.stringify(__endpoint).includes('MAIL_KEY'),
  );
  expect(declaring.map(([name]) => name)).toEqual(['api', 'upload', 'housekeeping']);
});

test('sizes stay ours, and the service account is inherited', () => {
  const { all, api } = deploy({ cpu: 'gcf_gen1', memory: '128MiB', serviceAccount: 'app@' });
  expect([all('cpu'), all('serviceAccountEmail')]).toEqual([[1], ['app@']]);
  expect(api.availableMemoryMb).toBe(512);
});
