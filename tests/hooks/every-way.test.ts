import type { App } from '../support/app.js';
import { useWorld, type Person } from '../support/world.js';
import { eventsOf, MODES, refusal, refuse, startIn, TRANSPORTS } from './support.js';
import { useHooks, userOf, WAYS, type User } from './support.js';

const world = useWorld();
const hooks = useHooks();

describe.each(MODES)('with drive=%s', (mode) => {
  let app: App;
  let newUser: () => Promise<Person>;
  let person: Person;
  let user: User;

  beforeAll(
    async () => void ({ app, newUser } = await startIn(world, mode, { options: { hooks } })),
  );
  beforeEach(async () => void (user = userOf(app, (person = await newUser()))));

  test.each(WAYS)('an upload (%s) is refused, changed and announced', async (way) => {
    const asked = { folder: '/inbox/', metadata: { kind: 'note' } };
    const stored = world.google.drive.files().length;
    hooks.beforeUpload.mockImplementationOnce(refuse);
    await expect(user.upload(asked, way)).rejects.toMatchObject(refusal);
    expect(world.google.drive.files()).toHaveLength(stored);
    expect(eventsOf(hooks.beforeUpload)).toMatchObject([
      {
        caller: { id: person.uid, email: person.email },
        ownerId: person.uid,
        upload: {
          ...{ name: 'a.txt', size: 5, type: 'text/plain', folder: 'inbox' },
          ...{ metadata: { kind: 'note' }, public: true, overwrite: false },
        },
      },
    ]);

    const changes = { name: 'b.txt', folder: 'notes', metadata: { by: 'us' }, public: false };
    hooks.beforeUpload.mockResolvedValue(changes);
    const file = await user.upload(asked, way);
    expect(file).toEqual({ ...file, ...changes });
    expect(await user.list()).toEqual([file]);
    expect(eventsOf(hooks.afterUpload)).toMatchObject([{ ownerId: person.uid, file }]);
  });

  test.each(WAYS)('an overwrite (%s) is put to beforeUpdate, and announced', async (way) => {
    const file = await user.upload({ public: false });
    const again = { data: 'longer', overwrite: true };
    hooks.beforeUpdate.mockImplementationOnce(refuse);
    await expect(user.upload(again, way)).rejects.toMatchObject(refusal);
    expect(eventsOf(hooks.beforeUpdate)).toMatchObject([
      { file, changes: { size: 6, mimeType: 'text/plain', public: false } },
    ]);
    expect(await user.text(file.id)).toBe('hello');

    const after = await user.upload(again, way);
    expect(after).toMatchObject({ id: file.id, size: 6, public: false });
    expect(eventsOf(hooks.afterUpload)).toMatchObject([{ file }, { file: after }]);
    expect(hooks.afterUpdate).not.toHaveBeenCalled();
  });

  test.each(TRANSPORTS)('an edit and a delete (%s) are refused or announced', async (by) => {
    const file = await user.upload({ public: false });
    const caller = { id: person.uid };
    const changes = { name: 'b.txt', folder: 'moved' };
    hooks.beforeUpdate.mockImplementationOnce(refuse);
    hooks.beforeDelete.mockImplementationOnce(refuse);
    await expect(user.update(file.id, changes, by)).rejects.toMatchObject(refusal);
    await expect(user.delete(file.id, by)).rejects.toMatchObject(refusal);
    expect(eventsOf(hooks.beforeUpdate)).toMatchObject([{ caller, file, changes }]);
    expect(eventsOf(hooks.beforeDelete)).toMatchObject([{ caller, file }]);
    expect(await user.list()).toEqual([file]);

    const edited = await user.update(file.id, changes, by);
    await user.delete(file.id, by);
    expect(edited).toMatchObject(changes);
    expect(eventsOf(hooks.afterUpdate)).toMatchObject([{ ownerId: person.uid, file: edited }]);
    expect(eventsOf(hooks.afterDelete)).toMatchObject([{ ownerId: person.uid, file: edited }]);
  });

  test('gate.files skips the before hooks and runs the after hooks', async () => {
    const { beforeUpload, beforeUpdate, beforeDelete, ...after } = hooks;
    for (const hook of [beforeUpload, beforeUpdate, beforeDelete]) hook.mockImplementation(refuse);
    const files = app.gate.files(person.uid);
    const { id } = await files.upload({ name: 'a.txt', data: 'one' });
    await files.upload({ name: 'a.txt', data: 'two', overwrite: true });
    await files.update(id, { name: 'b.txt' });
    await files.delete(id);
    const event = { ownerId: person.uid, file: { id } };
    expect(Object.values(after).map(eventsOf)).toMatchObject([[event, event], [event], [event]]);
  });
});

test('the separate callables run the hooks too', async () => {
  const { app, newUser } = await startIn(world, 'user', { options: { hooks } });
  const user = userOf(app, await newUser());
  const { id } = await user.callable('uploadFile', { name: 'a.txt', data: '' });
  await user.callable('updateFile', { id, name: 'b.txt' });
  await user.callable('deleteFile', { id });
  for (const hook of Object.values(hooks)) expect(hook).toHaveBeenCalled();
});

test('only an after hook that is there costs calls to Firestore', async () => {
  async function callsWith(given: object) {
    const { app, newUser } = await startIn(world, 'user', { options: { hooks: given } });
    const user = userOf(app, await newUser());
    const { calls } = world.firestoreServer;
    const before = calls.length;
    for (const way of WAYS) await user.upload({ idempotencyKey: way, overwrite: true }, way);
    const { id } = await user.upload({ idempotencyKey: 'form', overwrite: true });
    await user.update(id, { name: 'b.txt' });
    await user.delete(id);
    await expect(user.delete(id)).rejects.toMatchObject({ code: 'not_found' });
    return calls.slice(before).filter((call) => call.collections.includes('drivegateEvents'));
  }
  const { beforeUpload, beforeUpdate, beforeDelete, afterDelete } = hooks;
  expect(await callsWith({})).toEqual([]);
  expect(await callsWith({ beforeUpload, beforeUpdate, beforeDelete })).toEqual([]);
  expect(await callsWith({ afterDelete })).not.toEqual([]);
});

test.each([
  [{ beforeUplaod() {} }, /no hook "beforeUplaod"/],
  [{ afterUpload: 'notify' }, /afterUpload must be a function/],
])('the hooks %p stop the start', async (given, message) => {
  await expect(world.start({ options: { hooks: given } })).rejects.toThrow(message);
});
