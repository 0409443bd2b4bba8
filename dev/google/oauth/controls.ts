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
  /** Ends the account's tokens but not its grant, as a consent screen in testing does weekly. */
  expireRefreshTokens(email: string): void;
  /** As if the account's refresh tokens came from an OAuth client that has been replaced. */
  moveToEarlierClient(email: string): void;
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
    expireRefreshTokens: (email) => grants.expireRefreshTokens(email.toLowerCase()),
    moveToEarlierClient: (email) => grants.moveToEarlierClient(email.toLowerCase()),
    expireAccessTokens: () => grants.expireDriveTokens(),
  };
}
