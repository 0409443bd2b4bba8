import { outage, useConnectedUser } from '../support/files.js';
import { housekeep } from '../support/housekeeping.js';

const updates: boolean[] = [];
const { world, me } = useConnectedUser({
  options: { hooks: { afterUpdate: ({ file }) => void updates.push(file.public) } },
});
beforeEach(() => void (updates.length = 0));

const theFile = () => me.files()[0];
const setPublic = (to: boolean) =>
  me.call(`PATCH /api/v1/files/${theFile().id}`, { json: { public: to } });
const remove = () => me.call(`DELETE /api/v1/files/${theFile().id}`);
const hold = (on, when: 'before' | 'after' | 'late' = 'before') =>
  world.google.faults.hold({ on, when });
const minutesLater = () => housekeep(world.app, 5 * 60_000);

test('a late share is undone even when an earlier mark lands late too', async () => {
  await me.upload();
  const mark = hold('drive.update', 'late');
  expect((await setPublic(false)).body.public).toBe(false);
  const share = hold('drive.share', 'late');
  expect((await setPublic(true)).body.public).toBe(true);
  expect((await setPublic(false)).body.public).toBe(false);

  await mark.release();
  await share.release();
  expect(theFile().public).toBe(true);
  await minutesLater();
  expect(theFile().public).toBe(false);
});

test('the housekeeping never shares, since the owner may have unshared in Drive itself', async () => {
  await me.upload();
  await setPublic(false);
  expect((await setPublic(true)).body.public).toBe(true);

  theFile().public = false;
  await minutesLater();
  expect(theFile().public).toBe(false);
});

test('an upload that takes back its share does not take a reshare with it', async () => {
  const share = hold('drive.share');
  const uploading = me.upload();
  await share.reached;
  await setPublic(false);
  const undo = hold('drive.unshare');
  await share.release();
  await undo.reached;
  expect((await setPublic(true)).body.public).toBe(true);

  await undo.release();
  await uploading;
  expect(theFile().public).toBe(true);
});

test('a mark that lands after the file was shared again does not unshare it', async () => {
  await me.upload();
  const mark = hold('drive.update', 'late');
  await setPublic(false);
  await setPublic(true);
  await setPublic(false);
  expect((await setPublic(true)).body.public).toBe(true);

  await mark.release();
  await minutesLater();
  expect(theFile().public).toBe(true);
});

test('a share that lands during an unshare is not blamed on the folder', async () => {
  const share = hold('drive.share', 'late');
  await me.upload();
  const unshare = hold('drive.unshare', 'after');
  const hiding = setPublic(false);
  await unshare.reached;
  await share.release();
  await unshare.release();

  expect(await hiding).toMatchObject({ status: 200, body: { public: false } });
  expect(theFile().public).toBe(false);
});

test('the repeat of a delete unshares what the first left public in the trash', async () => {
  const share = hold('drive.share', 'late');
  await me.upload();
  const trash = hold('drive.update');
  const deleting = remove();
  await trash.reached;
  await share.release();
  world.google.faults.add({ on: 'drive.unshare', fault: outage });
  await trash.release();
  expect((await deleting).status).toBe(503);

  expect((await remove()).status).toBe(404);
  expect(theFile()).toMatchObject({ trashed: true, public: false });
});

test('afterUpdate runs for an unshare that began before the upload had shared', async () => {
  const share = hold('drive.share');
  const uploading = me.upload();
  await share.reached;
  const read = hold('drive.get', 'after');
  const hiding = setPublic(false);
  await read.reached;
  await share.release();
  expect((await uploading).body.public).toBe(true);
  await read.release();

  expect((await hiding).body.public).toBe(false);
  await minutesLater();
  expect(updates).toEqual([false]);
});

test('afterUpdate does not run for a failed unshare of a file that is then deleted', async () => {
  await me.upload();
  world.google.faults.add({ on: 'drive.update', fault: outage });
  expect((await setPublic(false)).status).toBe(503);
  expect((await remove()).status).toBe(204);

  await minutesLater();
  expect(updates).toEqual([]);
});

test('afterUpdate runs for an unshare that the housekeeping finishes', async () => {
  await me.upload();
  world.google.faults.add({ on: 'drive.unshare', fault: outage });
  expect((await setPublic(false)).status).toBe(503);

  await minutesLater();
  await housekeep(world.app, 10 * 60_000);
  expect([theFile().public, updates]).toEqual([false, [false]]);
});

test('an overwrite that says public outlasts an unshare that failed before it', async () => {
  await me.upload();
  world.google.faults.add({ on: 'drive.update', fault: outage });
  expect((await setPublic(false)).status).toBe(503);
  await me.upload({ bytes: 'new', fields: { overwrite: 'true', public: 'true' } });

  await minutesLater();
  expect(theFile().public).toBe(true);
});

describe('an overwrite that says private, of a file whose share has not happened yet,', () => {
  const overwrite = () =>
    me.upload({ bytes: 'secret', fields: { overwrite: 'true', public: 'false' } });

  test('is not published by a repeat of the upload that Drive would not share', async () => {
    const fault = { kind: 'error', status: 403, reason: 'publishOutNotPermitted' } as const;
    world.google.faults.add({ on: 'drive.share', fault });
    expect((await me.upload({ key: 'k' })).status).toBe(403);
    await overwrite();
    expect((await me.upload({ key: 'k' })).body).toMatchObject({ size: 6, public: false });

    expect((await setPublic(true)).body.public).toBe(true);
    await minutesLater();
    expect(theFile().public).toBe(true);
  });

  test('is unshared again if Drive takes that share late', async () => {
    await me.upload({ fields: { public: 'false' } });
    const share = hold('drive.share', 'late');
    world.google.faults.add({ on: 'drive.share', fault: outage });
    expect((await setPublic(true)).status).toBe(503);
    await overwrite();

    await share.release();
    await minutesLater();
    expect(theFile()).toMatchObject({ size: 6, public: false });
  });
});

test.each([
  [false, 'drive.unshare'],
  [true, 'drive.share'],
])('an edit to public: %s reports its own change, though another follows', async (to, call) => {
  await me.upload();
  if (to) await setPublic(false);
  const path = `PATCH /api/v1/files/${theFile().id}`;
  const sharing = hold(call, 'after');
  const editing = me.call(path, { json: { public: to, description: 'first' } });
  await sharing.reached;
  await me.call(path, { json: { description: 'second' } });

  await sharing.release();
  expect((await editing).body).toMatchObject({ description: 'first', public: to });
});

test('an earlier mark that lands during a reshare does not keep the file private', async () => {
  await me.upload();
  const mark = hold('drive.update', 'late');
  world.google.faults.add({ on: 'drive.update', fault: outage });
  expect((await setPublic(false)).status).toBe(503);
  await setPublic(false);
  const lift = hold('drive.update');
  const resharing = setPublic(true);
  await lift.reached;

  await mark.release();
  await lift.release();
  expect((await resharing).body.public).toBe(true);
  await minutesLater();
  expect(theFile().public).toBe(true);
});

test('a reshare is announced even if a late share has already done its work', async () => {
  const share = hold('drive.share', 'late');
  await me.upload();
  await setPublic(false);
  await share.release();
  await setPublic(true);
  expect(updates).toEqual([false, true]);
});

test('an unshare that failed is not announced, and nor is the reshare that calls it off', async () => {
  await me.upload();
  world.google.faults.add({ on: 'drive.unshare', fault: outage });
  expect((await setPublic(false)).status).toBe(503);
  expect((await setPublic(true)).body.public).toBe(true);
  await minutesLater();
  expect([theFile().public, updates]).toEqual([true, []]);
});
