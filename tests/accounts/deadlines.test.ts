import { advance } from '../auth/support/clock.js';
import { ME } from '../auth/support/routes.js';
import { useWorld } from '../support/world.js';
import { grants } from './support.js';

const world = useWorld();
const SILENT = { kind: 'delay', ms: 120_000 } as const;

// One test, so that the deadlines run out side by side. The test's own timeout is the bound.
test('requests get 503 while Google and Firestore are silent, and work again after', async () => {
  const { google, app } = world;
  const person = await world.person();
  const { key } = (await app.call('POST /api/v1/api-keys', { as: person, json: { name: 'k' } }))
    .body;
  const cookie = `__session=${await google.identity.sessionCookie(person.uid)}`;
  const [noToken, noKeys] = [await world.start(), await world.start()];
  const requests = {
    cookie: () => app.call(ME, { headers: { cookie } }),
    apiKey: () => app.call(ME, { headers: { 'x-api-key': key } }),
    password: () => grants(app).password(person.email),
    firestore: () => app.call('GET /api/v1/drive', { as: person }),
    metadata: () => noToken.call(ME, { headers: { 'x-api-key': key } }),
    keys: () => noKeys.call(ME, { as: person }),
  };
  const statuses = async () =>
    (await Promise.all(Object.values(requests).map((send) => send()))).map(({ status }) => status);

  google.calls.length = 0;
  google.faults.add({
    on: ['identity.lookup', 'identity.signInWithPassword', 'metadata', 'keys.firebase'],
    fault: SILENT,
    times: Infinity,
  });
  world.firestoreServer.faults.add({
    kind: 'hang',
    collection: 'drivegateGrants',
    times: Infinity,
  });
  expect(await statuses()).toEqual(Array(6).fill(503));
  expect(google.calls.map(({ name }) => name)).toEqual(
    expect.arrayContaining(['identity.lookup', 'metadata', 'keys.firebase']),
  );

  google.faults.clear();
  world.firestoreServer.faults.clear();
  // Past the pause that follows a failure to fetch keys.
  advance(5);
  expect(await statuses()).toEqual(Array(6).fill(200));
}, 30_000);
