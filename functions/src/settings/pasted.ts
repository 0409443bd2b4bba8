// People copy a setting from where they see it, most often the address bar. Each reader here gives
// the setting within such text, or the text as it is, for the schema to refuse.

const webUrl = (text: string): URL | null => (/^https?:\/\//i.test(text) ? URL.parse(text) : null);

/** What a page at this address sends as `Origin`. An app's web view has a scheme of its own. */
export function originIn(text: string): string | undefined {
  const url = URL.parse(text);
  if (!url?.host || url.protocol === 'file:' || url.username || text.includes('*')) {
    return undefined;
  }
  return `${url.protocol}//${url.host.toLowerCase()}`;
}

export function hostIn(text: string): string {
  return webUrl(text)?.hostname ?? text.replace(/^@|\/$/, '').toLowerCase();
}

/** The functions' base, within the address of one of them or of one of `api`'s pages. */
export function baseUrlIn(text: string): string {
  const url = webUrl(text);
  if (url?.hostname.endsWith('.cloudfunctions.net')) return url.origin;
  const page = /\/(\w+-)?api\/(docs|login|health|openapi\.json)\/?([?#].*)?$/;
  return text.replace(page, '').replace(/\/+$/, '');
}

export function driveIdIn(text: string): string {
  const id = /^(?:https?:\/\/)?drive\.google\.com\/.*?(?:\bfolders\/|[?&]id=)([\w-]+)/i;
  return id.exec(text)?.[1] ?? text.replace(/^([\w-]+)\/?(\?.*)?$/, '$1');
}

/** The console shows a client id as part of a URL, and chat programs make it a link. */
export function clientIdIn(text: string): string {
  return /(?<=\/)\d+(-\w+)?\.apps\.googleusercontent\.com\b/.exec(text)?.[0] ?? text;
}

/** From a line of the Firebase config object, or a request's URL. */
export function apiKeyIn(text: string): string {
  return /(?<=["'=])AIza[\w-]{35}(?![\w-])/.exec(text)?.[0] ?? text;
}

/** From the console's address, where the default is `-default-`, or a resource name. */
export function databaseIn(text: string): string {
  return (/\bdatabases\/([^/?#]+)/.exec(text)?.[1] ?? text).replace(/^-default-$/, '(default)');
}

/** The console writes `us-central1 (Iowa)`. */
export function regionIn(text: string): string {
  return text.replace(/ \([^)]*\)$/, '').toLowerCase();
}
