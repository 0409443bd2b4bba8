import { toFailure } from '../drive/failure.js';
import { refuseBadClient, type OAuthClient } from './oauth.js';

export interface AccessTokens {
  get(): Promise<string>;
  /** Drive has refused this token, so the next `get` fetches another. */
  discard(token: string): void;
}

const DEAD_GRANT = ['invalid_grant', 'admin_policy_enforced'];

/** The client keeps a token until shortly before it expires, and shares one refresh. */
export function refreshingTokens(client: OAuthClient, onDead?: () => Promise<never>): AccessTokens {
  return {
    async get() {
      try {
        return (await client.getAccessToken()).token ?? '';
      } catch (error) {
        const failure = toFailure(error);
        refuseBadClient(failure);
        if (DEAD_GRANT.includes(failure.reason)) await onDead?.();
        throw failure;
      }
    },
    discard(token) {
      if (client.credentials.access_token === token) client.credentials.access_token = null;
    },
  };
}

export async function serviceAccountTokens(): Promise<AccessTokens> {
  const { auth } = await import('@googleapis/drive');
  // `drive.file` could not see a shared drive that someone else made.
  return refreshingTokens(new auth.Compute({ scopes: ['https://www.googleapis.com/auth/drive'] }));
}

export function fixedToken(token: string): AccessTokens {
  return { get: () => Promise.resolve(token), discard: () => undefined };
}
