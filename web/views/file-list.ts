import type { StoredFile } from '../../clients/typescript/index.js';
import { drive } from '../deployment.js';
import { openFolder, stepTowards } from '../folder-path.js';
import { button } from '../ui/buttons.js';
import { el, fill, note, remove } from '../ui/dom.js';
import { failurePlacard, placard, skeleton } from '../ui/placard.js';
import { fileRow } from './file-row.js';
import { ancestorsOf, askForFolder, breadcrumbs, folderTiles, nameOf } from './folders.js';

const TYPING_PAUSE_MS = 250;
const PAGE_SIZE = 30;
const LINK_SECONDS = 3600;

export interface FileList {
  element: HTMLElement;
  /** Shows a new upload without asking Drive, whose lists can lag. */
  add: (file: StoredFile) => void;
}

function nothingFound(query: string, folder: string): HTMLElement {
  if (query) {
    return placard('search', `No file matches “${query}”`, note('Try the start of its name.'));
  }
  return folder
    ? placard('folder', 'No files here yet', note('What you upload now goes into this folder.'))
    : placard('file', 'No files yet', note('What you upload appears here, with its link.'));
}

/** The open folder's contents, or what a search finds in all folders, until `closed`. */
export function fileList(closed: AbortSignal): FileList {
  const trail = el('nav', { className: 'trail', ariaLabel: 'Enclosing folders' });
  const heading = el('h2', { tabIndex: -1 });
  const search = el('input', {
    type: 'search',
    placeholder: 'Search',
    ariaLabel: 'Search by name',
    maxLength: 255,
  });
  const tiles = folderTiles();
  const list = el('ul', { className: 'rows', ariaLabel: 'Files' });
  const footer = el('div', { className: 'list-end' });
  const count = el('p', { className: 'unseen', role: 'status' });
  const rows = new Map<string, HTMLElement>();
  let [query, folder] = ['', ''];
  let nextPage: string | undefined;
  let loading = new AbortController();
  let loaded = false;
  let typing: ReturnType<typeof setTimeout> | undefined;

  function showEnd(): void {
    if (!loaded) return;
    count.textContent = `Files shown: ${rows.size}`;
    if (nextPage) fill(footer, button('Show more', load));
    else fill(footer, rows.size + tiles.paths.size === 0 && nothingFound(query, folder));
  }

  /** Whether the file has a row here. If it lies in a folder beneath, that gets a tile instead. */
  function place({ name, folder: path }: StoredFile): boolean {
    if (query) return name.toLowerCase().includes(query.toLowerCase());
    const child = path && stepTowards(folder, path);
    if (child) tiles.add(child);
    return path === folder;
  }

  function rowFor(file: StoredFile): HTMLElement {
    const onGone = (): void => {
      remove(row, heading);
      rows.delete(file.id);
      showEnd();
    };
    const row = fileRow(file, {
      showsFolder: query !== '',
      nearbyFolders: () => [...ancestorsOf(folder), ...tiles.paths],
      onMoved: (moved) => query || place(moved) || onGone(),
      onDeleted: onGone,
    });
    rows.get(file.id)?.remove();
    rows.set(file.id, row);
    return row;
  }

  async function loadFolders(signal: AbortSignal): Promise<string[]> {
    const paths: string[] = [];
    if (query || nextPage) return paths;
    for await (const { path } of drive.allFolders({ parent: folder, pageSize: 1000, signal })) {
      paths.push(path);
    }
    return paths;
  }

  /** A page can be empty and still have another after it. */
  async function loadFiles(signal: AbortSignal, pageToken?: string): ReturnType<typeof drive.list> {
    const filter = query ? { q: query } : { folder };
    const paging = { pageSize: PAGE_SIZE, pageToken };
    const page = await drive.list({ ...filter, ...paging, links: LINK_SECONDS, signal });
    const isEmpty = page.files.every(({ id }) => rows.has(id));
    return isEmpty && page.nextPageToken ? loadFiles(signal, page.nextPageToken) : page;
  }

  async function load(): Promise<void> {
    loading.abort();
    loading = new AbortController();
    const signal = AbortSignal.any([loading.signal, closed]);
    const hadFocus = footer.contains(document.activeElement);
    loaded = false;
    fill(footer, skeleton('Loading files'));
    try {
      const [page, paths] = await Promise.all([loadFiles(signal, nextPage), loadFolders(signal)]);
      const added = page.files.filter(({ id }) => !rows.has(id)).map(rowFor);
      list.append(...added);
      tiles.add(...paths);
      [nextPage, loaded] = [page.nextPageToken ?? undefined, true];
      showEnd();
      if (hadFocus) (added[0]?.querySelector('a') ?? heading).focus();
    } catch (error) {
      if (signal.aborted) return;
      // From the first page, since a page token lasts only some hours.
      fill(footer, failurePlacard('Your files could not be loaded', error, reload));
      if (hadFocus) footer.querySelector('button')?.focus();
    }
  }

  function reload(): void {
    clearTimeout(typing);
    [query, folder, nextPage] = [search.value.trim(), openFolder(), undefined];
    heading.textContent = query ? 'In all folders' : nameOf(folder);
    fill(trail, ...breadcrumbs(query ? '' : folder));
    tiles.clear();
    rows.clear();
    fill(list);
    void load();
  }

  search.oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(reload, TYPING_PAUSE_MS);
  };
  const onNavigated = (): void => {
    search.value = '';
    reload();
    heading.focus({ preventScroll: true });
  };
  addEventListener('hashchange', onNavigated, { signal: closed });
  reload();

  return {
    element: el(
      'section',
      { className: 'stack' },
      el(
        'div',
        { className: 'heading browse' },
        el('div', { className: 'place' }, trail, heading),
        el('div', { className: 'tools' }, search, button('New folder', askForFolder)),
      ),
      el('div', { className: 'card flush' }, tiles.element, list, footer, count),
    ),
    add(file) {
      if (place(file)) {
        const row = rowFor(file);
        row.classList.add('new');
        list.prepend(row);
      }
      showEnd();
    },
  };
}
