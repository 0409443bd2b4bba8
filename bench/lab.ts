import { randomUUID } from 'node:crypto';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { demo } from '../dev/demo.js';
import { startDeployment } from '../dev/deployed/index.js';
import type { Instance } from '../dev/deployed/instance.js';
import type { LocalFirestore } from '../dev/firestore/index.js';
import type { GoogleStandIn } from '../dev/google/index.js';
import { routeHttpsTo } from '../dev/google/route-https.js';
import type * as Library from '../functions/src/library.js';
import { install } from './install.js';
import { addUser, returningUser, type ReturningUser, type User } from './user.js';

const BASELINES = ['empty', 'plain', 'bearer'] as const;
const HOSTS = ['viaClient', 'viaGate'] as const;

type Name = 'api' | 'token' | 'upload' | 'uploadFile' | (typeof BASELINES | typeof HOSTS)[number];
type Env = Record<string, string | undefined>;

/** A function, with settings of its own if need be. */
export type Target = Name | [Name, Env];

/** The deployable build and the baselines, with emulator mode off, against one stand-in. */
export interface Lab {
  google: GoogleStandIn;
  firestore: LocalFirestore;
  user: ReturningUser;
  /** A user with no files, whose Drive is connected unless `connect` is false. */
  addUser(connect?: boolean): Promise<User>;
  /** The settings for a new shared drive, where quotas apply. */
  sharedDrive(): Env;
  /** Boots a function in a new process, which lasts as long as `use` does. */
  withInstance<T>(target: Target, use: (instance: Instance) => Promise<T>): Promise<T>;
  withInstances<T>(
    targets: [Target, Target],
    use: (instances: [Instance, Instance]) => Promise<T>,
  ): Promise<T>;
  /** Serves all the functions under one base URL, as a client needs them. */
  withDeployment<T>(use: (url: string) => Promise<T>): Promise<T>;
  /** Makes a gate in this process, from the same build. */
  createGate(options?: Parameters<typeof Library.createDrivegate>[0]): Gate;
  /** Loads a package from the baselines' install. */
  load<Module>(name: string): Module;
  /** Where a standard JWT library finds the keys of `google.keys.firebase`. */
  jwksUrl: string;
  close(): Promise<void>;
}

export type Gate = ReturnType<typeof Library.createDrivegate>;

const isAmong = (names: readonly string[], name: string): boolean => names.includes(name);

export async function openLab(): Promise<Lab> {
  const ours = install('drivegate', 'functions', 'functions/lib');
  const baselines = install('baselines', 'bench/baselines', 'dist/bench/baselines');
  const deployment = await startDeployment({ source: ours });
  const { google, firestore } = deployment;
  const jwksUrl = `${google.url}/service_accounts/v1/jwk/securetoken@system.gserviceaccount.com`;
  // Only one row is about Drive's ceiling, which would otherwise be all that the others measure.
  google.drive.quirks.writesPerSecond = Infinity;

  // What runs in this process sees the stand-in too, and none of the shell's settings.
  const unroute = routeHttpsTo(google.url);
  process.env = {
    GCLOUD_PROJECT: demo.projectId,
    GCE_METADATA_HOST: google.host,
    METADATA_SERVER_DETECTION: 'assume-present',
    DRIVEGATE_GOOGLE_URL: google.url,
    DRIVEGATE_OAUTH_CLIENT_ID: google.client.id,
  };

  function launch(target: Target): Promise<Instance> {
    const [name, settings] = typeof target === 'string' ? [target, {}] : target;
    const env: Env = {
      NODE_OPTIONS: `--require ${JSON.stringify(join(__dirname, 'route-firestore.js'))}`,
      BENCH_FIRESTORE_HOST: firestore.host,
      ...settings,
    };
    if (isAmong(BASELINES, name)) {
      env.FUNCTION_SOURCE = `lib/${name}.js`;
      env.ISSUER = `https://securetoken.google.com/${demo.projectId}`;
      env.AUDIENCE = demo.projectId;
      env.JWKS_URL = jwksUrl;
      return deployment.launch(name, { source: baselines, env });
    }
    if (isAmong(HOSTS, name)) env.FUNCTION_SOURCE = join(__dirname, 'host.js');
    return deployment.launch(name, { env: { ...env, FIRESTORE_EMULATOR_HOST: undefined } });
  }

  const withInstance: Lab['withInstance'] = async (target, use) => {
    const instance = await launch(target);
    try {
      return await use(instance);
    } finally {
      await instance.kill();
    }
  };

  const withDeployment: Lab['withDeployment'] = async (use) => {
    const names = ['token', 'api', 'upload'];
    const instances = await Promise.all(names.map((name) => deployment.instances(name)));
    try {
      return await use(deployment.url);
    } finally {
      await Promise.all(instances.flat().map((instance) => instance.kill()));
    }
  };

  const from = (folder: string): NodeJS.Require => createRequire(join(folder, 'package.json'));
  return {
    google,
    firestore,
    jwksUrl,
    user: await withDeployment(() => returningUser(deployment)),
    addUser(connect = true) {
      const email = `${randomUUID()}@example.com`;
      if (!connect) return addUser(google, email);
      google.accounts.add({ email });
      return withInstance('api', ({ url }) => addUser(google, email, url));
    },
    sharedDrive: () => ({
      DRIVEGATE_DRIVE: 'shared-drive',
      DRIVEGATE_SHARED_DRIVE_ID: google.drive.addSharedDrive('Benchmarks'),
    }),
    withInstance,
    withInstances: ([first, second], use) =>
      withInstance(first, (one) => withInstance(second, (other) => use([one, other]))),
    withDeployment,
    createGate: (options) =>
      (from(ours)('./lib/library.js') as typeof Library).createDrivegate(options),
    load: <Module>(name: string) => from(baselines)(name) as Module,
    close() {
      unroute();
      return deployment.close();
    },
  };
}
