import { randomUUID } from 'node:crypto';
import { demo } from '../../dev/demo.js';
import indexes from '../../firestore.indexes.json';
import { digest } from '../../functions/src/core/digest.js';
import { advance } from '../auth/support/clock.js';
import { ME, outage, watchCalls } from '../auth/support/routes.js';
import { basic } from '../auth/support/tokens.js';
import type { App } from '../support/app.js';
import { useWorld } from '../support/world.js';
import { grants, oauthError } from './support.js';

const env = { DRIVEGATE_BASIC_AUTH: 'true', DRIVEGATE_TENANTS: 'north' };
const world = useWorld({ env });
let second: App;
let email: string;
beforeAll(async () => void (second = await world.start({ env })));
beforeEach(async () => {
  advance(0);
  ({ email } = await world.person());
});

/** Every place that takes a password. */
const ROUTES = {
  token: (app: App, password: string) => grants(app).password(email, password),
  login: (app: App, password: string) => app.call('POST /api/login', { form: { email, password } }),
  basic: (app: App, password: string) => app.call(ME, { headers: basic(email, password) }),
};
const signIn = () => ROUTES.token(world.app, demo.password);
const tried = (calls: string[]) => calls.filter((name) => name.endsWith('WithPassword')).length;

async function fail(times: number, name = email) {
  for (let n = 0; n < times; n++) {
    expect((await grants(world.app).password(name, 'wrong')).status).toBe(400);
  }
}

test.each(Object.entries(ROUTES))(
  'five failures at %s block every route, on every instance',
  async (_name, route) => {
    const calls = watchCalls(world.google);
    for (let n = 0; n < 5; n++) await route(n % 2 ? second : world.app, 'wrong');
    for (const other of Object.values(ROUTES)) {
      const reply = await other(second, demo.password);
      expect(reply).toMatchObject({ status: 429, headers: { 'retry-after': '300' } });
    }
    expect(tried(calls())).toBe(5);
  },
);

test('the wait ends when the oldest failure is five minutes old, however many ask', async () => {
  await fail(1);
  advance(100);
  await fail(4);
  expect((await signIn()).headers['retry-after']).toBe('200');
  advance(199);
  expect((await signIn()).headers['retry-after']).toBe('1');
  advance(1);
  expect((await signIn()).status).toBe(200);
  await fail(1);
  expect((await signIn()).headers['retry-after']).toBe('100');
});

test('an unknown account is throttled exactly as a known one', async () => {
  const unknown = `${randomUUID()}@example.com`;
  await Promise.all([fail(5), fail(5, unknown)]);
  const reply = await grants(world.app).password(unknown);
  expect(reply).toMatchObject(oauthError(429, 'temporarily_unavailable'));
  expect(reply.text).toBe((await signIn()).text);
});

test('other spellings share the count; other accounts and tenants do not', async () => {
  await fail(3, email.toUpperCase());
  await fail(2, ` ${email}\t`);
  expect((await signIn()).status).toBe(429);
  world.google.identity.addUser({ email, password: demo.password, tenantId: 'north' });
  const { password } = grants(world.app);
  expect((await password(email, demo.password, { tenant: 'north' })).status).toBe(200);
  expect((await password((await world.person()).email)).status).toBe(200);
});

test('thirty guesses at once, over two instances, get five tries', async () => {
  const fault = { kind: 'delay', ms: 100 } as const;
  world.google.faults.add({ on: 'identity.signInWithPassword', fault, times: Infinity });
  const calls = watchCalls(world.google);
  const replies = await Promise.all(
    Array.from({ length: 30 }, (_, n) => ROUTES.token(n % 2 ? second : world.app, `guess ${n}`)),
  );
  const statuses = replies.map(({ status }) => status).sort();
  expect(statuses).toEqual([...Array(5).fill(400), ...Array(25).fill(429)]);
  expect(tried(calls())).toBe(5);
});

test('one wrong password sent many times at once also gets five tries', async () => {
  const calls = watchCalls(world.google);
  const replies = await Promise.all(Array.from({ length: 8 }, () => ROUTES.token(second, 'wrong')));
  expect(replies.map(({ status }) => status).sort()).toEqual([
    400, 400, 400, 400, 400, 429, 429, 429,
  ]);
  expect(tried(calls())).toBe(5);
});

test('160 right passwords at once, over eight instances, all pass', async () => {
  const apps = [world.app, second];
  while (apps.length < 8) apps.push(await world.start({ env }));
  const fault = { kind: 'delay', ms: 100 } as const;
  world.google.faults.add({ on: 'identity.signInWithPassword', fault, times: Infinity });
  const replies = await Promise.all(
    Array.from({ length: 160 }, (_, n) => ROUTES.token(apps[n % 8], demo.password)),
  );
  expect(replies.map(({ status }) => status)).toEqual(Array(160).fill(200));
});

test('a wrong password never shares the result of a right one under way', async () => {
  const hold = world.google.faults.hold({ on: 'identity.signInWithPassword' });
  const right = signIn();
  await hold.reached;
  await fail(1);
  await hold.release();
  expect((await right).status).toBe(200);
});

test("neither Google's outage nor a second factor counts as a failure", async () => {
  const withFactor = await world.person({ mfa: true });
  for (let n = 0; n < 6; n++) {
    expect((await grants(world.app).password(withFactor.email)).body.reason).toBe('mfa_required');
  }
  outage(world.google, 'identity.signInWithPassword');
  for (let n = 0; n < 6; n++) expect((await signIn()).status).toBe(503);
  world.google.faults.clear();
  expect((await signIn()).status).toBe(200);
});

const throttleDocument = async () =>
  (await world.firestore()).doc(`drivegateThrottles/${digest(null, email)}`).get();

test('a failure is stored without its address, under a field that has a TTL policy', async () => {
  await signIn();
  await fail(1);
  const stored = await throttleDocument();
  expect(stored.get('attempts')).toHaveLength(1);
  const policy = indexes.fieldOverrides.find(
    ({ collectionGroup }) => collectionGroup === stored.ref.parent.id,
  )!;
  expect(policy.ttl).toBe(true);
  expect(stored.get(policy.fieldPath).toMillis()).toBe(Date.now() + 300_000);
  expect(JSON.stringify(stored.data())).not.toMatch(new RegExp(`${email}|wrong`));
});

test("a sign-in's reads do not grow with old attempts", async () => {
  const { calls } = world.firestoreServer;
  async function reads() {
    calls.length = 0;
    expect((await signIn()).status).toBe(200);
    return calls.reduce((sum, call) => sum + call.reads, 0);
  }
  const atFirst = await reads();
  for (let round = 0; round < 4; round++) {
    await fail(5);
    advance(300);
  }
  expect(await reads()).toBe(atFirst);
  expect((await throttleDocument()).get('attempts')).toEqual([]);
});

test('failures that version 0.1 stored still count, and its unfinished attempts do not', async () => {
  const attempts = (await world.firestore()).collection('drivegateAttempts');
  const attempt = { v: 1, account: digest(null, email), expiresAt: new Date(Date.now() + 90_000) };
  for (const failed of [true, true, true, true, false]) await attempts.add({ ...attempt, failed });
  await fail(1);
  expect(await signIn()).toMatchObject({ status: 429, headers: { 'retry-after': '90' } });
});

test('while Firestore is down no password is tried, and nobody is locked out after', async () => {
  const calls = watchCalls(world.google);
  world.firestoreServer.faults.add({ kind: 'error', times: Infinity });
  const replies = await Promise.all(
    Object.values(ROUTES).flatMap((route) =>
      [world.app, second].map((app) => route(app, demo.password)),
    ),
  );
  for (const reply of replies) {
    expect(reply).toMatchObject({ status: 503, headers: { 'retry-after': '5' } });
    expect(reply.text).toContain('Firestore');
  }
  expect(calls()).toEqual([]);
  world.firestoreServer.faults.clear();
  expect((await signIn()).status).toBe(200);
});

/** Fails Firestore once the attempt is counted, which leaves it as a crash would. */
async function unfinished(password: string) {
  const hold = world.google.faults.hold({ on: 'identity.signInWithPassword' });
  const reply = ROUTES.token(world.app, password);
  await hold.reached;
  world.firestoreServer.faults.add({ kind: 'error', status: 'PERMISSION_DENIED' });
  await hold.release();
  return (await reply).status;
}

test('five attempts that never finish stop counting after 20 s', async () => {
  for (let n = 0; n < 5; n++) expect(await unfinished(demo.password)).toBe(200);
  expect((await throttleDocument()).get('attempts')).toHaveLength(5);
  advance(20);
  expect((await signIn()).status).toBe(200);
});

test('a wrong guess that cannot be counted is not reported as wrong', async () => {
  expect(await unfinished('wrong')).toBe(500);
});

test('lost replies count each attempt once', async () => {
  for (let n = 0; n < 4; n++) {
    let commits = 0;
    const match = () => commits++ % 2 === 0;
    world.firestoreServer.faults.add({ kind: 'lost', method: 'commit', match, times: 2 });
    await fail(1);
    world.firestoreServer.faults.clear();
  }
  expect((await throttleDocument()).get('attempts')).toHaveLength(4);
  expect((await signIn()).status).toBe(200);
});
