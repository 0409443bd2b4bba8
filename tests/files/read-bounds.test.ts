import { get } from 'node:http';
import { PNG } from 'pngjs';
import type { CallName } from '../../dev/google/http/call.js';
import { problem } from '../support/client.js';
import { useConnectedUser } from '../support/files.js';

const { world, me } = useConnectedUser();
const bytes = PNG.sync.write(new PNG({ width: 20, height: 20 }));
let route: string;
beforeEach(async () => (route = `/api/v1/files/${(await me.upload({ bytes })).body.id}`));
afterEach(() => jest.restoreAllMocks());

/** Fails one call, and a minute has passed when it does. */
function failAfterAMinute(on: CallName, fault: any = { kind: 'error', status: 503 }) {
  const real = Date.now;
  const only = () => Boolean(jest.spyOn(Date, 'now').mockImplementation(() => real() + 60_000));
  world.google.faults.add({ on, only, fault });
}

test.each([
  ['POST', 'links', 'drive.get'],
  ['GET', 'content', 'drive.get'],
  ['GET', 'content', 'drive.download'],
  ['GET', 'thumbnail', 'drive.thumbnail'],
] as const)('%s %s does not try %s for longer than clients wait', async (method, path, call) => {
  failAfterAMinute(call);
  expect(await me.call(`${method} ${route}/${path}`)).toMatchObject(problem(503, 'unavailable'));
});

test.each(['its route', 'a signed link'])(
  'the fetch of a thumbnail by %s ends when its reader leaves',
  async (way) => {
    const { url: link } = (await me.call(`POST ${route}/links`)).body;
    const url = way === 'its route' ? `${world.app.url}${route}/thumbnail` : `${link}?size=60`;
    const fetches = jest.spyOn(globalThis, 'fetch');
    const hold = world.google.faults.hold({ on: 'drive.thumbnail' });
    const reader = get(url, { headers: { authorization: `Bearer ${me.token}` } });
    await hold.reached;
    reader.on('error', () => undefined).destroy();
    await expect(fetches.mock.results.at(-1)?.value).rejects.toMatchObject({ name: 'AbortError' });
  },
);

test('a download that has begun goes on after that time', async () => {
  failAfterAMinute('drive.download', { kind: 'drop', afterBytes: 10 });
  expect((await me.call(`GET ${route}/content`)).bytes).toEqual(bytes);
});

test('a range of a file that has just been overwritten with less can be asked for again', async () => {
  const hold = world.google.faults.hold({ on: 'drive.download' });
  const reading = me.call(`GET ${route}/content`, { headers: { range: 'bytes=40-' } });
  await hold.reached;
  await me.upload({ bytes: 'short', fields: { overwrite: 'true' } });
  await hold.release();
  expect(await reading).toMatchObject(problem(503, 'unavailable', /replaced/));
});

test('`links: true` is not taken for one second', async () => {
  const list = (links: unknown) =>
    me.call('POST /api/call/listFiles', { json: { data: { links } } });
  expect((await list(true)).body.error).toMatchObject({
    message: expect.stringContaining('links'),
    details: { code: 'invalid_request' },
  });
  for (const links of [60, '60']) expect((await list(links)).status).toBe(200);
});
