export const levelsOf = (path: string): string[] => path.normalize().split('/').filter(Boolean);

export const joinPaths = (...paths: string[]): string => paths.flatMap(levelsOf).join('/');

/** The open folder is kept in the fragment, so that links, Back and a reload all work. */
export const linkTo = (path: string): string =>
  `#/${levelsOf(path).map(encodeURIComponent).join('/')}`;

export function openFolder(): string {
  const path = location.hash.startsWith('#/') ? location.hash.slice(2) : '';
  try {
    return joinPaths(decodeURIComponent(path));
  } catch {
    // Typed by hand, with a bare percent sign.
    return joinPaths(path);
  }
}

/** The folder directly inside `parent` on the way to `path`, if `path` lies beneath it. */
export function stepTowards(parent: string, path: string): string | undefined {
  const beneath = parent === '' ? path !== '' : path.startsWith(`${parent}/`);
  return beneath ? joinPaths(...levelsOf(path).slice(0, levelsOf(parent).length + 1)) : undefined;
}
