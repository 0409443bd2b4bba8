import { randomBytes } from 'node:crypto';
import { useConnectedUser } from '../support/files.js';

const { world, me } = useConnectedUser();

async function eightAtOnce() {
  const apps = [world.app, await world.start()];
  const replies = await Promise.all(
    Array.from({ length: 8 }, (_, n) => apps[n % 2].upload({ as: me })),
  );
  expect(replies.map(({ status }) => status)).toEqual(Array(8).fill(201));
}

const liveFolders = () => me.folders().filter(({ trashed }) => !trashed);

test('eight first uploads at once, on two instances, make one folder', async () => {
  await eightAtOnce();
  expect(me.folders()).toHaveLength(1);
  expect(me.files()).toMatchObject(Array(8).fill({ parents: [me.folders()[0].id] }));
});

describe.each(['trash', 'remove'] as const)(
  'after the user does %s to the folder in Drive',
  (action) => {
    beforeEach(async () => {
      await me.upload();
      world.google.drive[action](me.folders()[0].id);
    });

    test('eight uploads at once replace it once', async () => {
      await eightAtOnce();
      expect(liveFolders()).toHaveLength(1);
      expect((await me.call('GET /api/v1/files')).body.files).toHaveLength(8);
    });

    test.each([false, true])('a large upload replaces it (errors come late: %s)', async (late) => {
      world.google.drive.quirks.lateErrors = late;
      const { body } = await me.upload({ bytes: randomBytes(6_000_000) });
      expect(me.files().at(-1)).toMatchObject({
        id: body.id,
        trashed: false,
        parents: [liveFolders()[0].id],
      });
    });
  },
);

test('a folder that the app may no longer see is replaced', async () => {
  await me.upload();
  const fault = { kind: 'error', status: 403, reason: 'appNotAuthorizedToFile' } as const;
  me.folders()[0].byApp = false;
  world.google.faults.add({ on: 'drive.create', fault });
  expect((await me.upload()).status).toBe(201);
  expect(me.files()[1].parents).toEqual([me.folders()[1].id]);
});
