import type { JWTPayload } from 'jose';
import { identityError } from '../http/errors.js';
import type { Project } from '../project.js';
import { HOUR_SECONDS, nowSeconds } from '../values.js';
import type { IdentityUser, Users } from './users.js';

type Subject = Pick<IdentityUser, 'uid'> & Partial<IdentityUser>;

const idTokenIssuer = (project: Project): string => `https://securetoken.google.com/${project.id}`;

export function idTokenClaims(
  project: Project,
  user: Subject,
  provider = 'password',
  authTime = nowSeconds(),
): JWTPayload {
  const now = nowSeconds();
  const identities: Record<string, string[]> = user.email ? { email: [user.email] } : {};
  for (const { providerId, rawId } of user.providers ?? []) identities[providerId] = [rawId];
  return {
    ...user.claims,
    iss: idTokenIssuer(project),
    aud: project.id,
    auth_time: authTime,
    user_id: user.uid,
    sub: user.uid,
    iat: now,
    exp: now + HOUR_SECONDS,
    ...(user.email && { email: user.email, email_verified: user.emailVerified }),
    firebase: { identities, sign_in_provider: provider, tenant: user.tenantId },
  };
}

export function cookieClaims(project: Project, idToken: JWTPayload, seconds: number): JWTPayload {
  const now = nowSeconds();
  const iss = `https://session.firebase.google.com/${project.id}`;
  return { ...idToken, iss, iat: now, exp: now + seconds };
}

/** The Identity Toolkit, unlike a plain verifier, always looks the user up. */
export async function checkIdToken(
  project: Project,
  users: Users,
  token: string,
): Promise<{ user: IdentityUser; claims: JWTPayload }> {
  const rules = { issuer: idTokenIssuer(project), audience: project.id };
  const claims = await project.keys.firebase.verify(token, rules);
  if (!claims?.sub) throw identityError('INVALID_ID_TOKEN');
  const user = users.get(claims.sub, (claims.firebase as { tenant?: string } | undefined)?.tenant);
  if (!user) throw identityError('USER_NOT_FOUND');
  if (user.disabled) throw identityError('USER_DISABLED');
  if (Number(claims.auth_time) < user.validSince) throw identityError('TOKEN_EXPIRED');
  return { user, claims };
}
