import { demo } from '../../dev/demo.js';
import { rulesCheck } from '../../dev/smoke/checks/rules.js';
import { driveChecks } from '../../dev/smoke/full.js';
import { drivegate } from '../stack/command.js';
import { useConnectedUser } from '../support/files.js';
import { run } from './support.js';

const { world, me } = useConnectedUser();

const smoke = (...flags: string[]) =>
  drivegate(['smoke', world.app.url, me.email, '--full', ...flags], {
    env: { SMOKE_PASSWORD: demo.password, FIRESTORE_EMULATOR_HOST: world.firestoreServer.host },
  });

afterEach(() => (world.firestoreServer.openRules = false));

test("every check holds against the stand-in, and only the user's own file is left", async () => {
  await me.upload({ fields: { folder: 'drivegate-smoke' } });
  const { code, output } = await smoke();
  expect({ code, output }).toEqual({
    code: 0,
    output: expect.stringContaining('Everything works.'),
  });
  for (const { name } of [...driveChecks, { name: 'rules' }]) {
    expect(output).toContain(`ok  ${name}: `);
  }
  expect(output).not.toMatch(/upload_id|eyJ/);
  expect(me.files().filter(({ trashed }) => !trashed)).toMatchObject([{ name: 'hello.txt' }]);
});

test('open rules fail the run, and the probe leaves no document', async () => {
  world.firestoreServer.openRules = true;
  expect(await smoke('--no-drive', '--database', '(default)')).toEqual({
    code: 1,
    output: expect.stringMatching(
      /FAILED {2}rules: .*drivegateApiKeys \(get, list, create, delete\).*\nTo fix: .*DRIVEGATE_DATABASE/,
    ),
  });
  expect((await (await world.firestore()).collection('drivegateApiKeys').get()).size).toBe(0);
});

test('a Firestore that cannot be asked is no pass', async () => {
  for (const origin of [undefined, world.app.url]) {
    expect((await run([rulesCheck(origin, me.token)], world.app.url, me.token, 0)).failed).toEqual([
      'rules',
    ]);
  }
});
