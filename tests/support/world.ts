import { randomUUID } from 'node:crypto';
import { demo } from '../../dev/demo.js';
import { startFirestore, type LocalFirestore } from '../../dev/firestore/index.js';
import { startGoogle, type GoogleStandIn } from '../../dev/google/index.js';
import { routeHttpsTo } from '../../dev/google/route-https.js';
import { localSettings } from '../../dev/local-settings.js';
import { serveApp, type App, type AppOptions } from './app.js';

/** Every line that the functions in this test file have logged. */
export const logged: string[] = (globalThis as any).logged;

export interface Person {
  uid: string;
  email: string;
  token: string;
}

/**
 * The stand-in and Firestore for one test file, with emulator mode off. Apps started in it run
 * from the source, in this process, and share its Firestore as instances would.
 */
export function useWorld(options: AppOptions = {}) {
  const closers: (() => unknown)[] = [];
  let defaults: Record<string, string>;

  const world = {
    google: undefined as unknown as GoogleStandIn,
    /** Faults, latency and the record of calls. `firestore()` reads and writes the data. */
    firestoreServer: undefined as unknown as LocalFirestore,
    /** Started with the options given to `useWorld`. */
    app: undefined as unknown as App,

    async start(more: AppOptions = {}): Promise<App> {
      const app = await serveApp(defaults, more);
      closers.push(app.close);
      world.google.client.redirectUris.push(`${app.publicUrl}/api/auth/google/callback`);
      return app;
    },

    /** A new Firebase user with the demo password, and a Google account of the same address. */
    async person(user: object = {}): Promise<Person> {
      const { email } = { email: `${randomUUID()}@example.com`, ...user };
      world.google.accounts.add({ email });
      const { uid } = world.google.identity.addUser({ email, password: demo.password, ...user });
      return { uid, email, token: await world.google.identity.idToken(uid) };
    },

    async connected(app: App = world.app, user: object = {}): Promise<Person> {
      const person = await world.person(user);
      const json = { serverAuthCode: world.google.oauth.serverAuthCode(person.email) };
      const { status, text } = await app.call('POST /api/v1/drive', { as: person, json });
      if (status !== 200) throw new Error(`Connecting Drive failed: ${text}`);
      return person;
    },

    async firestore() {
      const { getFirestore } = await import('firebase-admin/firestore');
      const { getApps, initializeApp } = await import('firebase-admin/app');
      const app = getApps().find(({ name }) => name === 'tests');
      return getFirestore(app ?? initializeApp({ projectId: demo.projectId }, 'tests'));
    },
  };

  beforeAll(async () => {
    const firestore = (world.firestoreServer = await startFirestore());
    world.google = await startGoogle({ projectId: demo.projectId });
    closers.push(firestore.close, world.google.close, routeHttpsTo(world.google.url), closeAdmin);
    const { env, secrets } = localSettings('', world.google, firestore.host);
    const { FIRESTORE_EMULATOR_HOST, GCE_METADATA_HOST, METADATA_SERVER_DETECTION, ...rest } = env;
    // Google's libraries read these on every use; our settings are read once, as an app starts.
    Object.assign(process.env, {
      FIRESTORE_EMULATOR_HOST,
      GCE_METADATA_HOST,
      METADATA_SERVER_DETECTION,
    });
    process.env.GCLOUD_PROJECT = demo.projectId;
    defaults = { ...rest, ...secrets };
    world.app = await world.start(options);
  });
  afterEach(() => {
    world.google.faults.clear();
    world.firestoreServer.faults.clear();
  });
  afterAll(async () => {
    for (const close of closers.reverse()) await close();
  });
  return world;
}

async function closeAdmin() {
  const { deleteApp, getApps } = await import('firebase-admin/app');
  await Promise.all(getApps().map(deleteApp));
}
