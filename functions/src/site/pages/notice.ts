import type { Settings } from '../../settings/settings.js';
import { html } from './html.js';
import { logo } from './logo.js';
import { page, type Page } from './page.js';

export interface Notice {
  title: string;
  message: string;
  /** The way on from here, if there is one. */
  action?: { href: string; label: string };
}

export function noticePage(settings: Settings, { title, message, action }: Notice): Page {
  return page(settings, {
    title: `${title} · Drivegate`,
    body: html`<main class="solo">
      ${logo}
      <div class="card stack">
        <h1>${title}</h1>
        <p class="muted">${message}</p>
        ${action && html`<a class="button primary" href="${action.href}">${action.label}</a>`}
      </div>
    </main>`,
  });
}
