import type { StoredFile } from '../../clients/typescript/index.js';
import { paths } from '../deployment.js';
import { button, iconButton } from '../ui/buttons.js';
import { copy } from '../ui/clipboard.js';
import { el, fill } from '../ui/dom.js';
import { formatBytes, formatTime } from '../ui/format.js';
import { icon } from '../ui/icons.js';
import { toast } from '../ui/toast.js';
import { askToDelete, askToMove, askToRename } from './file-dialogs.js';
import { openSharing } from './sharing.js';
import { thumbnail } from './thumbnail.js';

export interface RowContext {
  /** In a search, whose results come from every folder. */
  showsFolder: boolean;
  nearbyFolders: () => string[];
  onMoved: (file: StoredFile) => unknown;
  onDeleted: () => void;
}

function describe(file: StoredFile, showsFolder: boolean): HTMLElement[] {
  const href = paths.content(file.id);
  const access = file.public
    ? el('span', { className: 'badge public' }, icon('globe'), 'Public')
    : el('span', { className: 'badge' }, icon('lock'), 'Private');
  return [
    el('a', { className: 'name', href, target: '_blank', rel: 'noreferrer' }, file.name),
    el(
      'p',
      { className: 'meta' },
      access,
      el('span', {}, formatBytes(file.size)),
      el('time', { dateTime: file.updatedAt }, formatTime(file.updatedAt)),
      showsFolder && file.folder && el('span', { className: 'badge' }, icon('folder'), file.folder),
    ),
  ];
}

export function fileRow(file: StoredFile, context: RowContext): HTMLElement {
  const about = el('div', { className: 'about' });
  const actions = el('div', { className: 'actions' });

  const share = (): void => openSharing(file, show);
  const move = (): void =>
    askToMove(file, context.nearbyFolders(), (moved) => {
      show(moved);
      context.onMoved(moved);
    });
  async function copyLink(): Promise<void> {
    if (await copy(file.webViewLink)) toast(`Copied the link to ${file.name}`);
    else share();
  }
  // Made once, so that a closing dialog can hand the focus back to the button that opened it.
  const copyButton = button('Copy link', copyLink);
  const labelled = Object.entries({
    'Copy link': copyButton,
    Share: button('Share', share),
    Rename: iconButton('pencil', 'Rename', () => askToRename(file, show)),
    Move: iconButton('move', 'Move', move),
    Delete: iconButton('trash', 'Delete', () => askToDelete(file, context.onDeleted)),
  });

  function show(latest: StoredFile): void {
    file = latest;
    fill(about, ...describe(file, context.showsFolder));
    copyButton.hidden = !file.public;
    for (const [label, control] of labelled) control.ariaLabel = `${label}: ${file.name}`;
  }

  fill(actions, ...labelled.map(([, control]) => control));
  show(file);
  return el('li', { className: 'row' }, thumbnail(file), about, actions);
}
