import type { Settings } from '../../settings/settings.js';
import { html, type Markup } from './html.js';
import { FAVICON } from './logo.js';

export interface Page {
  html: string;
  /** The value of the `Content-Security-Policy` header. */
  csp: string;
}

interface PageParts {
  title: string;
  /** Names under `assets/`. */
  styles?: string[];
  scripts?: string[];
  /** What the page needs beyond its own styles and scripts, by CSP directive. */
  allow?: Record<string, string[]>;
  body: Markup;
}

export const SELF = "'self'";
const NONE = "'none'";

export const originOf = (url: string): string => new URL(url).origin;

export function page(settings: Settings, parts: PageParts): Page {
  const { title, styles = ['style.css'], scripts = [], allow, body } = parts;
  const assets = `${settings.apiPath}/assets`;
  const directives = {
    'default-src': [NONE],
    'script-src': [scripts.length > 0 ? SELF : NONE],
    'style-src': [SELF],
    'img-src': [SELF, 'data:'],
    'form-action': [NONE],
    'base-uri': [NONE],
    'frame-ancestors': [NONE],
    ...allow,
  };
  const document = html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title}</title>
        <link rel="icon" href="${FAVICON}" />
        ${styles.map((name) => html`<link rel="stylesheet" href="${assets}/${name}" />`)}
        ${scripts.map((name) => html`<script defer src="${assets}/${name}"></script>`)}
      </head>
      <body>
        ${body}
      </body>
    </html>`;
  return {
    html: document.text,
    csp: Object.entries(directives)
      .map(([name, sources]) => [name, ...new Set(sources)].join(' '))
      .join('; '),
  };
}
