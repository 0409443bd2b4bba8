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
  // The emulator prints each function's address: /PROJECT/REGION/NAME.
  const emulated = /^(http:\/\/[^/]+\/[\w-]+\/[a-z]+-[a-z]+\d+)\/(\w+-)?(api|token|upload)\/?$/;
  const page = /\/(\w+-)?api\/(docs|login|health|openapi\.json|v1\/(me|files))\/?([?#].*)?$/;
  return text.replace(emulated, '$1').replace(page, '').replace(/\/+$/, '');
}

export function driveIdIn(text: string): string {
  const id = /^(?:https?:\/\/)?drive\.google\.com\/.*?(?:\bfolders\/|[?&]id=)([\w-]+)/i;
  return id.exec(text)?.[1] ?? text.replace(/^([\w-]+)\/?(\?.*)?$/, '$1');
}

/** The match, if there is just one: to pick among several would drop the others unseen. */
function theOne(pattern: RegExp, text: string): string {
  const [first = text, ...others] = new Set(text.match(pattern));
  return others.length > 0 ? text : first;
}

/** From the console's URL, a link that a chat program made, or the client's JSON file or its name. */
export function clientIdIn(text: string): string {
  return theOne(/(?<=^|[\s/"'=,_])\d+(-\w+)?\.apps\.googleusercontent\.com\b/g, text);
}

/** From a line of the client's JSON file, or with what `echo` on Windows leaves around it. */
export function clientSecretIn(text: string): string {
  return theOne(/\bGOCSPX-[\w-]+/g, text);
}

/** From a line of the Firebase config object, or a request's URL. */
export function apiKeyIn(text: string): string {
  return theOne(/(?<![\w-])AIza[\w-]{35}(?![\w-])/g, text);
}

/** From the console's address, where the default is `-default-`, or a resource name. */
export function databaseIn(text: string): string {
  return (/\bdatabases\/([^/?#]+)/.exec(text)?.[1] ?? text).replace(/^-default-$/, '(default)');
}

/** The console writes `us-central1 (Iowa)`. */
export function regionIn(text: string): string {
  return text.replace(/ \([^)]*\)$/, '').toLowerCase();
}
