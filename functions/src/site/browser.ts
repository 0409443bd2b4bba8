import { parseCookie, stringifySetCookie } from 'cookie';
import type { Request, Response } from 'express';
import type { Principal } from '../auth/authenticator.js';
import { anyone } from '../auth/policies/policy.js';
import {
  packCookie,
  SESSION_COOKIE,
  unpackCookie,
  type CookieContents,
} from '../auth/session-cookie.js';
import { hasCode } from '../core/errors.js';
import type { Services } from '../services.js';
import type { Settings } from '../settings/settings.js';
import type { Page } from './pages/page.js';
import { toAuthRequest } from '../http/request.js';

export function readCookie(req: Request): CookieContents {
  return unpackCookie(parseCookie(req.headers.cookie ?? '')[SESSION_COOKIE]);
}

/** With no contents, it clears the cookie. */
export function writeCookie(res: Response, settings: Settings, contents?: CookieContents): void {
  const cookie = stringifySetCookie({
    name: SESSION_COOKIE,
    value: contents ? packCookie(contents) : '',
    maxAge: contents ? settings.sessionSeconds : 0,
    domain: settings.cookieDomain,
    // `upload` and the project's own functions are beside `api`, not beneath it.
    path: '/',
    httpOnly: true,
    secure: true,
    // Strict would keep it from the redirect back from Google.
    sameSite: 'lax',
  });
  res.setHeader('set-cookie', cookie);
}

/** Who is signed in, if anyone. A page answers a bad credential with the sign-in page. */
export async function visitor(
  req: Request,
  { gatekeeper, settings }: Services,
): Promise<Principal | null> {
  try {
    return await gatekeeper.admit(anyone(), toAuthRequest(req, settings));
  } catch (error) {
    if (hasCode(error, 'invalid_token')) return null;
    throw error;
  }
}

export function sendPage(res: Response, { html, csp }: Page, status = 200): void {
  res.writeHead(status, {
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': csp,
    // `no-referrer` would blank the Origin of our own forms.
    'referrer-policy': 'same-origin',
  });
  res.end(html);
}

export function redirect(res: Response, location: string): void {
  res.writeHead(303, { location }).end();
}

/** `next` as a path on this server, or the app's page if it leads anywhere else. */
export function ownPath(next: unknown, { publicUrl, urls, basePath, apiPath }: Settings): string {
  const url = typeof next === 'string' && next.length <= 1024 && URL.parse(next, `${urls.api}/`);
  const own =
    url && url.origin === new URL(publicUrl).origin && url.pathname.startsWith(`${basePath}/`);
  // A browser reads a path that starts with two slashes as another host.
  return own && !url.pathname.startsWith('//')
    ? url.pathname + url.search + url.hash
    : `${apiPath}/`;
}

export function withNext(path: string, next: string): string {
  return `${path}${path.includes('?') ? '&' : '?'}next=${encodeURIComponent(next)}`;
}
