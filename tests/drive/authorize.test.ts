import { consent } from '../../dev/google/consent-client.js';
import { problem } from '../support/client.js';
import { outage } from '../support/files.js';
import { logged, useWorld, type Person } from '../support/world.js';

const SITE = 'https://app.example.com';
const env = { DRIVEGATE_CORS_ORIGINS: SITE };
const world = useWorld({ env });
let me: Person;
beforeEach(async () => (me = await world.person()));
afterEach(() => jest.restoreAllMocks());

const authorize = (next: string, app = world.app) =>
  app.call('POST /api/v1/drive/authorize', { as: me, json: { next } });
const redeem = (ticket: string, as = me, app = world.app) =>
  app.call('POST /api/v1/drive', { as, json: { ticket } });
const isConnected = async (as = me) =>
  (await world.app.call('GET /api/v1/drive', { as })).body.connected;
const callbackFor = async (choices = {}) =>
  consent((await authorize(`${SITE}/settings?tab=1#old`)).body.url, { ...me, ...choices });

/** Follows Google's redirect with no cookie, and reads what the page finds in its address. */
async function comeBack(callback: string) {
  const [page, fragment] = (await world.app.call(`GET ${callback}`)).headers.location.split('#');
  expect(page).toBe(`${SITE}/settings?tab=1`);
  return Object.fromEntries(new URLSearchParams(fragment));
}
const ticketFor = async (choices = {}) =>
  (await comeBack(await callbackFor(choices))).drivegate_ticket;
const skipMinutes = (minutes: number) =>
  jest.spyOn(Date, 'now').mockReturnValue(Date.now() + minutes * 60_000);

test("Drive is connected only when the page redeems the ticket with its user's token", async () => {
  const ticket = await ticketFor();
  expect(await isConnected()).toBe(false);
  expect((await redeem(ticket)).body).toEqual({ connected: true, email: me.email });
  expect((await world.app.upload({ as: me })).status).toBe(201);
  expect(logged.join()).not.toContain(ticket);
});

test('a URL that is passed to someone else connects their Drive to nobody', async () => {
  const other = await world.person();
  const ticket = await ticketFor({ email: other.email });
  expect(await redeem(ticket, other)).toMatchObject(problem(403, 'forbidden', /Another user/));
  expect([await isConnected(), await isConnected(other)]).toEqual([false, false]);
});

test('the state is no ticket', async () => {
  const state = new URL((await authorize(SITE)).body.url).searchParams.get('state')!;
  expect(await redeem(state)).toMatchObject(problem(400, 'invalid_request', /drivegate_ticket/));
});

test('a callback and a ticket can be repeated, and Google sees the code once', async () => {
  const callback = await callbackFor();
  const tickets = [await comeBack(callback), await comeBack(callback)];
  const before = world.google.calls.length;
  const replies = await Promise.all(tickets.map((each) => redeem(each.drivegate_ticket)));
  replies.push(await redeem(tickets[0].drivegate_ticket));
  expect(replies.map(({ status }) => status)).toEqual([200, 200, 200]);
  const calls = world.google.calls.slice(before);
  expect(calls.filter(({ name }) => name === 'oauth.token')).toHaveLength(1);
});

test('a ticket outlasts an outage of Google, but not a disconnect', async () => {
  const ticket = await ticketFor();
  world.google.faults.add({ on: 'oauth.token', fault: outage });
  expect(await redeem(ticket)).toMatchObject(problem(503, 'unavailable'));
  expect((await redeem(ticket)).status).toBe(200);
  await world.app.call('DELETE /api/v1/drive', { as: me, json: { revoke: false } });
  expect(await redeem(ticket)).toMatchObject(problem(400, 'invalid_request', /works once/));
  expect(await isConnected()).toBe(false);
});

describe.each(['ticket', 'serverAuthCode'])('a %s that Google has taken', (field) => {
  test.each([
    ['Drive', () => world.google.faults.add({ on: 'drive.about', fault: outage })],
    [
      'Firestore',
      () => world.firestoreServer.faults.add({ kind: 'error', method: 'commit', times: 6 }),
    ],
  ])('outlasts an outage of %s, and still no disconnect', async (_service, fail) => {
    const code =
      field === 'ticket' ? await ticketFor() : world.google.oauth.serverAuthCode(me.email);
    const connect = (as = me) =>
      world.app.call('POST /api/v1/drive', { as, json: { [field]: code } });
    fail();
    expect(await connect()).toMatchObject(problem(503, 'unavailable'));
    expect((await connect(await world.person())).status).toBe(field === 'ticket' ? 403 : 400);
    expect((await connect()).body).toEqual({ connected: true, email: me.email });
    await world.app.call('DELETE /api/v1/drive?revoke=false', { as: me });
    expect(await connect()).toMatchObject(problem(400, 'invalid_request', /works once/));
  });
});

test('the page learns of a refusal, an unticked box and a long pause', async () => {
  expect(await comeBack(await callbackFor({ allow: false }))).toEqual({
    drivegate_error: 'forbidden',
    drivegate_detail: expect.stringContaining('choose Allow'),
  });
  expect(await redeem(await ticketFor({ drive: false }))).toMatchObject(
    problem(409, 'drive_consent_required', /tick/),
  );
  const [callback, ticket] = [await callbackFor(), await ticketFor()];
  skipMinutes(16);
  expect(await comeBack(callback)).toMatchObject({ drivegate_error: 'invalid_request' });
  expect(await redeem(ticket)).toMatchObject(problem(400, 'invalid_request', /expired/));
});

test.each([
  ['https://other.example.com/', /DRIVEGATE_CORS_ORIGINS/],
  [`${SITE}.example.org/`, /DRIVEGATE_CORS_ORIGINS/],
  [`${SITE}:8443/`, /DRIVEGATE_CORS_ORIGINS/],
  [`blob:${SITE}/1`, /DRIVEGATE_CORS_ORIGINS/],
  [`${SITE}@other.example.com/`, /whole URL/],
  ['/settings', /whole URL/],
])('next cannot be %s', async (next, detail) => {
  expect(await authorize(next)).toMatchObject(problem(400, 'invalid_request', detail));
});

test.each([{}, { ticket: 'a', serverAuthCode: 'b' }])('connecting refuses %j', async (json) => {
  expect(await world.app.call('POST /api/v1/drive', { as: me, json })).toMatchObject(
    problem(400, 'invalid_request', /either serverAuthCode or ticket/),
  );
});

test("only an admin may begin for the owner's Drive", async () => {
  const app = await world.start({ env: { ...env, DRIVEGATE_DRIVE: 'owner' } });
  expect(await authorize(SITE, app)).toMatchObject(problem(403, 'forbidden'));
});
