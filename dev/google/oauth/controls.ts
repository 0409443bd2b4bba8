import type { Claims } from '../keys.js';
import type { Project } from '../project.js';
import { type AndroidCodeOptions, serverAuthCode } from './android.js';
import type { Grants } from './grants.js';
import { googleIdToken } from './id-token.js';

export interface OAuthControls {
  /** `claims` override the usual ones; `undefined` removes one. */
  idToken(email: string, claims?: Claims): Promise<string>;
  serverAuthCode(email: string, options?: AndroidCodeOptions): string;
  hasGrant(email: string): boolean;
  revokeGrant(email: string): void;
  /** Expires every access token that Drive would take. */
  expireAccessTokens(): void;
}

export function oauthControls(project: Project, grants: Grants): OAuthControls {
  const { accounts } = project;
  return {
    idToken: (email, claims) => googleIdToken(project, accounts.ensure(email), claims),
    serverAuthCode: (email, asked) => serverAuthCode(grants, accounts.ensure(email), asked),
    hasGrant: (email) => grants.has(email.toLowerCase()),
    revokeGrant: (email) => grants.revoke(email.toLowerCase()),
    expireAccessTokens: () => grants.expireDriveTokens(),
  };
}
