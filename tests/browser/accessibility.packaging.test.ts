import axe from 'axe-core';
import type { Page } from 'playwright-core';
import { describeInBrowser } from './support/chromium.js';
import { image, noise, textFile } from './support/samples.js';
import { useSite } from './support/site.js';
import {
  button,
  createExpiringLink,
  openSharing,
  pick,
  submitPassword,
  upload,
} from './support/steps.js';

/** Every default rule of axe, in both colour schemes, and no sideways scrolling. */
async function audit(page: Page, state: string) {
  await page.evaluate(axe.source);
  for (const colorScheme of ['light', 'dark'] as const) {
    await page.emulateMedia({ colorScheme });
    const { violations } = (await page.evaluate('axe.run()')) as axe.AxeResults;
    const found = violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
    if (await page.evaluate('document.documentElement.scrollWidth > innerWidth')) {
      found.push('overflow');
    }
    expect({ state, colorScheme, found }).toEqual({ state, colorScheme, found: [] });
  }
}

describeInBrowser('accessibility', () => {
  const { visit } = useSite();

  test.each([
    ['phone', { width: 320, height: 700 }],
    ['desktop', { width: 1280, height: 900 }],
  ])(
    'every state passes axe on a %s',
    async (_, viewport) => {
      const { page, drive, google, account, email, url } = await visit({ viewport });
      await audit(page, 'empty');

      await drive.upload({ name: 'a.txt', data: 'a', folder: `${'wide'.repeat(20)}/2026` });
      await page.goto(`${url}/api/#/${'wide'.repeat(20)}`);
      await upload(page, image('photo.png'), textFile(`${'long'.repeat(40)}.txt`));
      account.storageLimit = 0;
      await pick(page, [noise('refused.bin', 100)]);
      await page.getByRole('alert').waitFor();
      google.faults.add({
        on: ['drive.create', 'drive.upload.start'],
        fault: { kind: 'delay', ms: 600_000 },
      });
      await pick(page, [noise('slow.bin', 100)]);
      await page.getByText('Finishing').waitFor();
      await audit(page, 'folders, files, progress and an error');

      await createExpiringLink(await openSharing(page, 'photo.png'));
      await audit(page, 'sharing');
      for (const name of [
        'Move: photo.png',
        'Delete: photo.png',
        'Disconnect',
        `Account: ${email}`,
      ]) {
        await page.keyboard.press('Escape');
        await button(page, name).click();
        await audit(page, name);
      }

      const listing = Promise.withResolvers<void>();
      await page.route(/\/v1\/files\?/, (route) => listing.promise.then(() => route.abort()));
      await page.reload();
      await page.getByRole('progressbar', { name: 'Loading files' }).waitFor();
      await audit(page, 'loading');
      listing.resolve();
      await button(page, 'Try again').waitFor();
      await audit(page, 'failed to load');

      await button(page, 'Disconnect').click();
      await button(page.getByRole('dialog'), 'Disconnect').click();
      await page.getByRole('link', { name: 'Connect Google Drive' }).waitFor();
      await audit(page, 'not connected');

      await page.goto(`${url}/api/auth/google/callback?error=access_denied`);
      await audit(page, 'notice');

      await page.context().clearCookies();
      await page.goto(`${url}/api/login`);
      await submitPassword(page, email, 'not-the-password');
      await page.getByRole('alert').waitFor();
      await audit(page, 'sign-in');
    },
    180_000,
  );
});
