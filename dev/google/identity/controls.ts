import type { JWTPayload } from 'jose';
import type { Claims } from '../keys.js';
import type { Project } from '../project.js';
import { HOUR_SECONDS, nowSeconds } from '../values.js';
import { cookieClaims, idTokenClaims } from './tokens.js';
import type { IdentityUser, NewUser, Users } from './users.js';

/** In each token, `claims` override the usual ones and `undefined` removes one. */
export interface IdentityControls {
  addUser(user: NewUser): IdentityUser;
  getUser(uid: string, tenantId?: string): IdentityUser | undefined;
  deleteUser(uid: string, tenantId?: string): void;
  /** The user need not exist: tokens outlive their users. */
  idToken(uid: string, claims?: Claims, tenantId?: string): Promise<string>;
  sessionCookie(uid: string, claims?: Claims): Promise<string>;
  appCheckToken(claims?: Claims): Promise<string>;
  enforceAppCheck(enforced: boolean): void;
}

export function identityControls(project: Project, users: Users): IdentityControls {
  const { keys } = project;
  const usual = (uid: string, tenantId?: string): JWTPayload =>
    idTokenClaims(project, users.get(uid, tenantId) ?? { uid, tenantId });

  return {
    addUser: (user) => users.add(user),
    getUser: (uid, tenantId) => users.get(uid, tenantId),
    deleteUser: (uid, tenantId) => users.delete(uid, tenantId),
    idToken: (uid, claims, tenantId) => keys.firebase.sign({ ...usual(uid, tenantId), ...claims }),
    sessionCookie: (uid, claims) =>
      keys.session.sign({ ...cookieClaims(project, usual(uid), 24 * HOUR_SECONDS), ...claims }),
    enforceAppCheck: (enforced) => void (project.enforceAppCheck = enforced),
    appCheckToken: (claims) =>
      keys.appCheck.sign({
        iss: `https://firebaseappcheck.googleapis.com/${project.number}`,
        aud: [`projects/${project.number}`, `projects/${project.id}`],
        sub: `1:${project.number}:android:0123456789abcdef`,
        provider: 'debug',
        iat: nowSeconds(),
        exp: nowSeconds() + HOUR_SECONDS,
        ...claims,
      }),
  };
}
