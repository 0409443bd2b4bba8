import { html } from './html.js';

const mark = html`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32" aria-hidden="true">
  <rect width="32" height="32" rx="8" fill="#0f766e" />
  <path
    d="M8 24v-9a8 8 0 0 1 16 0v9M16 24v-9m-3.5 3 3.5-3.5 3.5 3.5"
    fill="none"
    stroke="#fff"
    stroke-width="2.2"
    stroke-linecap="round"
    stroke-linejoin="round"
  />
</svg>`;

export const logo = html`<span class="logo">${mark}Drivegate</span>`;

/** Inline, because the platform answers `/favicon.ico` itself, with 404. */
export const FAVICON = `data:image/svg+xml,${encodeURIComponent(mark.text.replace(/\s+/g, ' '))}`;
