import { useConnectedUser } from '../support/files.js';
import { refusal, refuse, TRANSPORTS, userOf } from './support.js';

function beforeUpload({ upload }: any) {
  if (upload.folder === 'icons' && upload.size > 5) refuse();
  return upload.type === 'application/pdf' ? { public: false } : undefined;
}

const { world, me } = useConnectedUser({ options: { hooks: { beforeUpload } } });
const large = 'far too large';

async function startOverwrite(app = world.app) {
  const user = userOf(app, me);
  const { id } = await user.upload();
  const started = await user.start({ name: 'a.txt', size: large.length, overwrite: true });
  return { user, id, started };
}

test.each(TRANSPORTS)('a move (%s) ends an overwrite that other rules allowed', async (by) => {
  const { user, id, started } = await startOverwrite();
  await user.update(id, { folder: 'icons' }, by);
  await user.put(started, large);
  expect(await user.text(id)).toBe('hello');
  await expect(user.complete(started)).rejects.toMatchObject({ code: 'upload_superseded' });
});

test('if its bytes have come, the move is judged by them', async () => {
  const { user, id, started } = await startOverwrite();
  await user.put(started, large);
  await expect(user.update(id, { folder: 'icons' })).rejects.toMatchObject(refusal);
  expect(await user.complete(started)).toMatchObject({ id, folder: '', size: large.length });
});

test('it outlasts a new description, and with no rules, a move', async () => {
  for (const [app, changes] of [
    [world.app, { description: 'Soon larger' }],
    [await world.start(), { folder: 'icons' }],
  ] as const) {
    const { user, id, started } = await startOverwrite(app);
    await user.update(id, changes);
    await user.put(started, large);
    expect(await user.complete(started)).toMatchObject({ id, size: large.length });
    await user.delete(id);
  }
});

test('publishing the file ends an overwrite whose bytes the rules keep private', async () => {
  const user = userOf(world.app, me);
  const { id } = await user.upload();
  const pdf = { name: 'a.txt', mimeType: 'application/pdf', size: large.length, overwrite: true };
  const started = await user.start(pdf);
  await user.update(id, { public: true });
  await user.put(started, large);
  expect(await user.get(id)).toMatchObject({ mimeType: 'text/plain', size: 5, public: true });
});

test('it outlasts an edit that is refused, or that repeats what is there', async () => {
  const { user, id, started } = await startOverwrite();
  await expect(user.update(id, { folder: '..' })).rejects.toMatchObject({
    code: 'invalid_request',
  });
  await user.update(id, { name: 'a.txt', folder: '/', metadata: {}, public: true });
  await user.put(started, large);
  expect(await user.complete(started)).toMatchObject({ id, size: large.length });
});
