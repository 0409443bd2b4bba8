import type { Settings } from '../../settings/settings.js';
import { html } from './html.js';
import { originOf, page, SELF, type Page } from './page.js';

export function docsPage(settings: Settings): Page {
  return page(settings, {
    title: 'API reference · Drivegate',
    styles: ['swagger/swagger-ui.css'],
    scripts: ['swagger/swagger-ui-bundle.js', 'docs.js'],
    allow: {
      'connect-src': [SELF, originOf(settings.publicUrl)],
      // Swagger UI shows a downloaded image from memory.
      'img-src': [SELF, 'data:', 'blob:'],
    },
    body: html`<main
      id="docs"
      data-document="${settings.apiPath}/openapi.json"
      data-redirect="${settings.urls.api}/docs/oauth2-redirect.html"
    ></main>`,
  });
}

/** Where Swagger UI's sign-in window lands. Its script hands the code to the opener. */
export function docsRedirectPage(settings: Settings): Page {
  return page(settings, {
    title: 'Signing in · Drivegate',
    scripts: ['swagger/oauth2-redirect.js'],
    body: html`<main class="solo"><h1>Signing in…</h1></main>`,
  });
}
