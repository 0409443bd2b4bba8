import { demo } from '../../dev/demo.js';
import { clientFor } from '../support/client.js';
import { startDeployed, type Deployed } from '../support/deployed.js';

// In processes of their own, where the Functions Framework's parsers come first.
let deployed: Deployed;
const grant = { grant_type: 'password', username: demo.user, password: 'grüße €' };
const json = JSON.stringify(grant);

beforeAll(async () => {
  deployed = await startDeployed();
  deployed.google.identity.addUser({ email: grant.username, password: grant.password });
});
afterAll(() => deployed?.close());

const post = (body: Buffer | string, type = 'application/json') =>
  clientFor(deployed.url).call('POST /token', { body, headers: { 'content-type': type } });
const windows1252 = (text: string) => Buffer.from(text.replace('€', '\x80'), 'latin1');

test.each([
  ['application/json; charset=utf8', Buffer.from(json)],
  ['application/json; charset=ISO-8859-1', Buffer.from(json)],
  ['application/json; charset=windows-1252', windows1252(json)],
  ['application/json', Buffer.from(`\ufeff${json}`, 'utf16le')],
  [
    'application/x-www-form-urlencoded; charset=windows-1252',
    `grant_type=password&username=${demo.user}&password=gr%FC%DFe+%80`,
  ],
])('a body sent as %s is read', async (type, body) => {
  expect((await post(body, type)).status).toBe(200);
});

test.each([
  ["'{grant_type:password,password:secret}'", /double quotes.*Windows/],
  ['{grant_type:password,password:secret}', /double quotes.*Windows/],
  ['{"password":"secret",}', /not valid JSON at character 22/],
  [JSON.stringify(JSON.stringify({ password: 'secret' })), /encoded twice/],
  ['grant_type=password&password=secret', /not valid JSON/],
])('%s is refused by its cause, and not repeated', async (body, cause) => {
  const reply = await post(body);
  expect(reply).toMatchObject({
    status: 400,
    body: { error_description: expect.stringMatching(cause) },
  });
  expect(reply.text + deployed.logs.join()).not.toContain('secret');
});
