import { demo } from '../../dev/demo.js';
import { useWorld } from '../support/world.js';

const world = useWorld();

test('App Check that is enforced on Authentication is named, and not taken for an outage', async () => {
  const { email } = await world.person();
  const form = { grant_type: 'password', username: email, password: demo.password };
  world.google.identity.enforceAppCheck(true);
  expect(await world.app.call('POST /token', { form })).toMatchObject({
    status: 500,
    body: { error_description: expect.stringContaining('App Check is enforced') },
  });
  world.google.identity.enforceAppCheck(false);
  expect((await world.app.call('POST /token', { form })).status).toBe(200);
});
