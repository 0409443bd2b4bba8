import type { GoogleAccount } from '../accounts.js';
import type { Claims } from '../keys.js';
import type { Project } from '../project.js';
import { HOUR_SECONDS, nowSeconds } from '../values.js';

export function googleIdToken(
  project: Project,
  account: GoogleAccount,
  claims: Claims = {},
): Promise<string> {
  const now = nowSeconds();
  return project.keys.google.sign({
    iss: 'https://accounts.google.com',
    azp: project.client.id,
    aud: project.client.id,
    sub: account.sub,
    hd: account.hd,
    email: account.email,
    email_verified: account.emailVerified,
    name: account.name,
    iat: now,
    exp: now + HOUR_SECONDS,
    ...claims,
  });
}
