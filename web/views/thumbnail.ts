import type { StoredFile } from '../../clients/typescript/index.js';
import { paths } from '../deployment.js';
import { el } from '../ui/dom.js';
import { icon } from '../ui/icons.js';

/** Twice the frame's size, for dense screens. */
const PIXELS = 96;
const PICTURED = /^(image|video)\/|^application\/pdf$/;
/** Drive makes a thumbnail some time after the upload, so a new file is asked about again. */
const NEW_FOR_MS = 120_000;
const WAITS_MS = [1000, 3000, 10_000, 30_000];

function sized(address: string): string {
  const url = new URL(address, location.href);
  url.searchParams.set('size', String(PIXELS));
  return url.href;
}

/** Drive's own thumbnail, over an icon that shows while there is none. */
export function thumbnail({ id, mimeType, thumbnailUrl, updatedAt }: StoredFile): HTMLElement {
  const frame = el('div', { className: 'preview' }, icon('file'));
  const isNew = Date.now() - Date.parse(updatedAt) < NEW_FOR_MS;
  if (!thumbnailUrl && !(isNew && PICTURED.test(mimeType))) return frame;

  // A signed link can be cached, but may have expired by the time that its row scrolls into view.
  const withCookie = sized(paths.thumbnail(id));
  const waits = thumbnailUrl ? [0] : [...WAITS_MS];
  const image = el('img', { alt: '', loading: 'lazy', draggable: false });
  image.onload = () => image.classList.add('loaded');
  image.onerror = () => {
    const wait = waits.shift();
    if (wait === undefined) image.remove();
    else setTimeout(() => image.isConnected && (image.src = withCookie), wait);
  };
  image.src = thumbnailUrl ? sized(thumbnailUrl) : withCookie;
  frame.append(image);
  return frame;
}
