import express, { type RequestHandler, Router } from 'express';
import { type GoogleAccount, isEmail } from '../accounts.js';
import type { Project } from '../project.js';
import type { Grants } from './grants.js';
import { googleIdToken } from './id-token.js';
import { DRIVE_FILE, longNames } from './scopes.js';

export interface AndroidCodeOptions {
  /** Default: `drive.file` alone, for which the exchange returns no ID token. */
  scopes?: string[];
  /** Default: true. Without it, only a first consent leads to a refresh token. */
  forceConsent?: boolean;
}

/** The one-time code that Android's `AuthorizationClient` gives an app for its server. */
export function serverAuthCode(
  grants: Grants,
  { email }: GoogleAccount,
  { scopes = [DRIVE_FILE], forceConsent = true }: AndroidCodeOptions = {},
): string {
  const access = { email, scopes: longNames(scopes) };
  const withRefreshToken = forceConsent || !grants.covers(access);
  grants.allow(access);
  return grants.issueCode({ ...access, withRefreshToken });
}

/** Not Google's paths: they hand out what Play services would, which cannot be pointed here. */
export function androidRoutes(project: Project, grants: Grants): Router {
  const forAccount =
    (issue: (account: GoogleAccount) => object | Promise<object>): RequestHandler =>
    async (req, res) => {
      const { email } = (req.body ?? {}) as { email?: unknown };
      if (typeof email === 'string' && isEmail(email)) {
        res.json(await issue(project.accounts.ensure(email)));
      } else {
        res.status(400).json({ error: 'Send an address as `email`, in a form or as JSON.' });
      }
    };

  return Router()
    .use('/stand-in', express.json(), express.urlencoded())
    .post(
      '/stand-in/id-token',
      forAccount(async (account) => ({
        idToken: await googleIdToken(project, account, { azp: project.client.androidId }),
      })),
    )
    .post(
      '/stand-in/server-auth-code',
      forAccount((account) => ({ serverAuthCode: serverAuthCode(grants, account) })),
    );
}
