import type { GoogleStandIn } from '../../dev/google/index.js';
import { FOLDER } from '../../dev/google/drive/store.js';
import { useWorld, type Person } from './world.js';
import type { AppOptions } from './app.js';
import type { Call, Upload } from './client.js';

export const filesIn = (google: GoogleStandIn, drive: string) =>
  google.drive.files(drive).filter(({ mimeType }) => mimeType !== FOLDER);

/** A world in which each test has a new user, with an empty Drive of their own connected. */
export function useConnectedUser(options?: AppOptions) {
  const world = useWorld(options);
  const me = {
    ...({} as Person),
    call: (route: string, call?: Call) => world.app.call(route, { as: me, ...call }),
    upload: (upload?: Upload) => world.app.upload({ as: me, ...upload }),
    files: () => filesIn(world.google, me.email),
    folders: () => world.google.drive.files(me.email).filter(({ name }) => name === 'Drivegate'),
    /** The calls that Google received while `action` ran. */
    async callsDuring(action: () => Promise<unknown>) {
      const before = world.google.calls.length;
      await action();
      return world.google.calls.slice(before).map(({ name }) => name);
    },
  };
  beforeEach(
    async () => void Object.assign(me, await world.connected(world.app, { emailVerified: true })),
  );
  afterEach(() => world.google.drive.resetQuirks());
  return { world, me };
}

/** Fails every try at once: the wait that it asks for is longer than a request will wait. */
export const outage = { kind: 'error', status: 503, retryAfter: 120 } as const;
