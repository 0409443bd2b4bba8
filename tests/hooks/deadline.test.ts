import { useConnectedUser } from '../support/files.js';
import { housekeep } from '../support/housekeeping.js';
import { MINUTE, useHooks, userOf } from './support.js';

const hooks = useHooks();
const { world, me } = useConnectedUser({ options: { hooks } });
afterEach(() => jest.restoreAllMocks());

/** The hook's next call never ends, and its 20 seconds pass at once. */
function hangOnce(hook: jest.Mock) {
  const timers = jest.spyOn(globalThis, 'setTimeout');
  hook.mockImplementationOnce(() => {
    const [expire] = timers.mock.calls.findLast(([, ms]) => ms === 20_000)!;
    expire();
    return new Promise(() => undefined);
  });
}

test('a before hook that hangs stores nothing, and the upload can be repeated', async () => {
  hangOnce(hooks.beforeUpload);
  const upload = () => userOf(world.app, me).upload({ idempotencyKey: 'k' });
  await expect(upload()).rejects.toMatchObject({
    code: 'unavailable',
    detail: expect.stringMatching(/beforeUpload hook.*timed out/),
  });
  expect(me.files()).toEqual([]);
  await upload();
  expect(me.files()).toHaveLength(1);
});

test('an after hook that hangs does not fail the upload, and runs again', async () => {
  hangOnce(hooks.afterUpload);
  const { id } = await userOf(world.app, me).upload();
  await housekeep(world.app, 5 * MINUTE);
  expect(hooks.afterUpload.mock.calls).toMatchObject([[{ file: { id } }], [{ file: { id } }]]);
});
