import { joinPaths, levelsOf, linkTo, openFolder } from '../folder-path.js';
import { ask } from '../ui/dialog.js';
import { el, fill, type Child } from '../ui/dom.js';
import { icon } from '../ui/icons.js';

export interface FolderTiles {
  element: HTMLElement;
  /** The paths on show. */
  paths: Set<string>;
  add(...paths: string[]): void;
  clear(): void;
}

const TOP = 'Your files';
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

export const nameOf = (path: string): string => levelsOf(path).at(-1) ?? TOP;

/** The top level, and each folder on the way down to `path`, but not `path` itself. */
export const ancestorsOf = (path: string): string[] =>
  levelsOf(path).map((_, depth, levels) => joinPaths(...levels.slice(0, depth)));

export const breadcrumbs = (path: string): Child[] =>
  ancestorsOf(path).map((ancestor) => el('a', { href: linkTo(ancestor) }, nameOf(ancestor)));

export function folderTiles(): FolderTiles {
  const element = el('ul', { className: 'folders', ariaLabel: 'Folders' });
  const paths = new Set<string>();
  const tile = (path: string): HTMLElement =>
    el('li', {}, el('a', { href: linkTo(path) }, icon('folder'), el('bdi', {}, nameOf(path))));

  return {
    element,
    paths,
    add(...more) {
      if (more.every((path) => paths.has(path))) return;
      for (const path of more) paths.add(path);
      fill(element, ...[...paths].sort(byName).map(tile));
    },
    clear() {
      paths.clear();
      fill(element);
    },
  };
}

/** A folder exists once a file is in it, so this only opens the place where it will be. */
export function askForFolder(): void {
  const input = el('input', { required: true, autofocus: true, maxLength: 255 });
  input.pattern = String.raw`(?!\s*\.{1,2}\s*$)[^\/]*[^\/\s][^\/]*`;
  input.title = 'A name without slashes, other than “.” or “..”';
  ask({
    title: 'New folder',
    verb: 'Open',
    look: 'primary',
    content: el('label', {}, 'Name', input),
    onDone: () => location.assign(linkTo(joinPaths(openFolder(), input.value.trim()))),
  });
}
