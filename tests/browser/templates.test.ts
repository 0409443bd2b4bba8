import { appPage } from '../../functions/src/site/pages/app.js';
import { docsPage, docsRedirectPage } from '../../functions/src/site/pages/docs.js';
import { loginPage } from '../../functions/src/site/pages/login.js';
import { noticePage } from '../../functions/src/site/pages/notice.js';
import { loadSettings, type SettingsInput } from '../../functions/src/settings/settings.js';

const settingsWith = (input: SettingsInput = {}) =>
  loadSettings({ GCLOUD_PROJECT: 'demo-drivegate' }, { oauthClientId: 'client', ...input });

const markup = `"><b x='1'>&`;

test('text from a request cannot become markup', () => {
  const pages = [
    loginPage(settingsWith(), { next: markup, email: markup, error: markup }),
    noticePage(settingsWith(), {
      title: markup,
      message: markup,
      action: { href: markup, label: markup },
    }),
  ];
  for (const { html } of pages) {
    expect(html).toContain('&#34;&#62;&#60;b x=&#39;1&#39;&#62;&#38;');
    expect(html).not.toContain('<b ');
  }
});

test.each([
  [true, true],
  [false, true],
  [true, false],
  [false, false],
])('the sign-in page offers only what is on (password: %s, Google: %s)', (password, google) => {
  const input = { passwordLogin: password, oauthClientId: google ? 'client' : undefined };
  const { html } = loginPage(settingsWith(input), { next: '/api/' });
  expect(html.includes('type="password"')).toBe(password);
  expect(html.includes('/auth/google')).toBe(google);
  expect(html.includes('no way to sign in')).toBe(!password && !google);
});

test('no page allows inline code, foreign scripts or framing', () => {
  const settings = settingsWith();
  const pages = [
    appPage(settings),
    docsPage(settings),
    docsRedirectPage(settings),
    loginPage(settings, { next: '/' }),
  ];
  for (const { csp } of pages) {
    expect(csp).toMatch(/^default-src 'none'; script-src '(self|none)'; style-src 'self';/);
    expect(csp).toContain("frame-ancestors 'none'");
  }
});

test('the page may talk only to its own origin and Drive', () => {
  expect(appPage(settingsWith()).csp).toContain("connect-src 'self' https://www.googleapis.com;");
});
