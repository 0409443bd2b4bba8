import type { Page } from 'playwright-core';
import { sha256 } from '../support/sha256.js';
import { demo, STACK_TIMEOUT, startStack, type TestStack } from '../support/stack.js';
import { describeInBrowser, useBrowser } from './support/chromium.js';
import { newcomerJourneys } from './support/journeys.js';
import { image } from './support/samples.js';
import { answerGoogle, button, signIn } from './support/steps.js';

describeInBrowser('what `npm start` serves', () => {
  const openPage = useBrowser();
  let stack: TestStack;
  beforeAll(async () => void (stack = await startStack()), STACK_TIMEOUT);
  afterAll(() => stack?.close());

  newcomerJourneys(openPage, () => stack.url, demo.newcomer);

  describe('Swagger UI', () => {
    async function openScheme(page: Page, name: string) {
      await page.goto(`${stack.url}/api/docs`);
      await button(page, 'Authorize').click();
      return page.locator('.auth-container', {
        has: page.getByRole('heading', { name: new RegExp(`^${name} `) }),
      });
    }

    async function authorized(page: Page) {
      await button(page, 'Remove authorization').waitFor();
      await button(page, 'Close').first().click();
    }

    async function execute(
      page: Page,
      method: string,
      path: string,
      file?: ReturnType<typeof image>,
    ) {
      const operation = page.locator(`.opblock-${method}`, {
        has: page.locator(`[data-path$="${path}"]`),
      });
      await operation.locator('.opblock-summary-control').click();
      if (file) await operation.locator('input[type=file]').setInputFiles(file);
      await button(operation, 'Execute').click();
      const reply = operation.locator('.live-responses-table tbody');
      const status = Number.parseInt(await reply.locator('.response-col_status').innerText());
      return { status, body: JSON.parse(await reply.locator('.highlight-code pre').innerText()) };
    }

    test('authorizes with a password, calls /v1/me and uploads a file', async () => {
      const page = await openPage();
      const scheme = await openScheme(page, 'password');
      await scheme.getByLabel('username').fill(demo.user);
      await scheme.getByLabel('password:').fill(demo.password);
      await scheme.locator('button.authorize').click();
      await authorized(page);

      expect(await execute(page, 'get', '/v1/me')).toMatchObject({
        status: 200,
        body: { email: demo.user, scheme: 'firebase' },
      });
      const photo = image('from swagger.png');
      const { status, body } = await execute(page, 'post', '/upload', photo);
      expect({ status, body }).toMatchObject({
        status: 201,
        body: { name: photo.name, public: true },
      });
      const download = await fetch(body.webContentLink);
      expect(sha256(Buffer.from(await download.arrayBuffer()))).toBe(sha256(photo.buffer));
      expect(await page.evaluate('JSON.stringify(localStorage)')).not.toContain(demo.password);
    }, 120_000);

    test('authorizes with Google, with no client secret', async () => {
      const page = await openPage();
      const scheme = await openScheme(page, 'google');
      const popup = page.waitForEvent('popup');
      const exchange = page.waitForRequest(/\/auth\/token$/);
      await scheme.locator('button.authorize').click();
      await answerGoogle(await popup, 'visitor@gmail.com');
      await authorized(page);

      const form = new URLSearchParams((await exchange).postData() ?? '');
      expect([form.has('code_verifier'), form.has('client_secret')]).toEqual([true, false]);
      expect(await execute(page, 'get', '/v1/me')).toMatchObject({
        status: 200,
        body: { email: 'visitor@gmail.com' },
      });
    }, 120_000);

    test("does not borrow the web page's cookie", async () => {
      const page = await openPage({ colorScheme: 'dark' });
      await signIn(page, stack.url, demo.user);
      await page.getByRole('link', { name: 'API', exact: true }).click();
      expect(await execute(page, 'get', '/v1/me')).toMatchObject({
        status: 401,
        body: { code: 'unauthenticated' },
      });
    });
  });
});
