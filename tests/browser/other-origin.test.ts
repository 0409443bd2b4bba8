import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../dev/package-root.js';
import { startDeployed, type Deployed } from '../support/deployed.js';
import { describeInBrowser, useBrowser } from './support/chromium.js';
import { startOtherSite, type OtherSite } from './support/other-site.js';
import { IMAGE_SIDE, image, MiB } from './support/samples.js';

const manual = readFileSync(join(packageRoot, 'docs/web.md'), 'utf8');
const [uploading, , showing] = [...manual.matchAll(/```js\n(?:import .*?\n)?(.*?)```/gs)].map(
  ([, code]) => code,
);

describeInBrowser('the client on another origin', () => {
  const openPage = useBrowser();
  let listed: OtherSite;
  let unlisted: OtherSite;
  let deployed: Deployed;
  let token: string;

  beforeAll(async () => {
    const client = join(packageRoot, 'dist/client');
    [listed, unlisted] = [await startOtherSite(client), await startOtherSite(client)];
    deployed = await startDeployed({ env: { DRIVEGATE_CORS_ORIGINS: listed.url } });
    ({ token } = await deployed.addConnectedUser());
  });
  afterEach(() => deployed.google.drive.resetQuirks());
  afterAll(() => Promise.all([listed, unlisted, deployed].map((part) => part?.close())));

  async function runOn(site: OtherSite, script: string) {
    const page = await openPage();
    await page.goto(site.url);
    return page.evaluate(`(async () => {
      const { createClient } = await import('/index.mjs');
      const [B, user] = ['${deployed.url}', { getIdToken: () => '${token}' }];
      const connect = (more) => createClient({ url: B, token: user.getIdToken, ...more });
      ${script}
    })()`);
  }

  test("the manual's examples upload a picture and show it", async () => {
    const script = `
      const picked = new File([Uint8Array.of(${image('').buffer.join()})], 'cat.png');
      const [bar, gallery] = [document.createElement('progress'), document.body];
      ${uploading}
      ${showing}
      await document.images[0].decode();
      return [file.folder, bar.value, document.images[0].naturalWidth];`;
    expect(await runOn(listed, script)).toEqual(['photos', 1, IMAGE_SIDE]);
  });

  test('an origin that is not listed is told what to check', async () => {
    const before = deployed.google.drive.files().length;
    const script = "await connect({ maxRetries: 0 }).upload({ name: 'a.txt', data: 'a' })";
    await expect(runOn(unlisted, script)).rejects.toThrow('DRIVEGATE_CORS_ORIGINS');
    expect(deployed.google.drive.files()).toHaveLength(before);
  });

  test.each([true, false])(
    'a stream goes up and comes down, with Range exposed: %s',
    async (exposed) => {
      deployed.google.drive.quirks.exposesRange = exposed;
      deployed.google.faults.add({ on: 'drive.upload.chunk', fault: { kind: 'shortWrite' } });
      const script = `
      const bytes = new Uint8Array(${9 * MiB}).map((_, index) => index % 251);
      const { id } = await connect().upload({ name: 'a.bin', data: new Blob([bytes]).stream() });
      const back = await new Response(await connect().download(id)).bytes();
      return [back.length, back.every((byte, index) => byte === bytes[index])];`;
      expect(await runOn(listed, script)).toEqual([9 * MiB, true]);
    },
  );
});
