import { applicationDefault, type Credential } from 'firebase-admin/app';
import { LRUCache } from 'lru-cache';
import { DrivegateError } from '../core/errors.js';
import { send } from '../core/send.js';

const TIMEOUT_MS = 3000;
const RENEW_EARLY_MS = 60_000;

/**
 * Google's auth library would make this same request, but it loads two HTTP stacks to do so, waits
 * without limit, and makes all later callers wait for a request that hangs.
 */
function metadataCredential(host: string): Credential {
  const tokens = new LRUCache<string, { value: string; expiresAt: number }>({
    max: 1,
    async fetchMethod(account, _stale, { options }) {
      const { status, json } = await send({
        service: 'The metadata server',
        url: `http://${host}/computeMetadata/v1/instance/service-accounts/${account}/token`,
        headers: { 'metadata-flavor': 'Google' },
        timeoutMs: TIMEOUT_MS,
      });
      const { access_token: value, expires_in: seconds } = json;
      if (typeof value !== 'string' || typeof seconds !== 'number') {
        throw new DrivegateError('unavailable', `The metadata server gave no token (${status}).`);
      }
      options.ttl = Math.max(1, seconds * 1000 - RENEW_EARLY_MS);
      return { value, expiresAt: Date.now() + seconds * 1000 };
    },
  });
  return {
    async getAccessToken() {
      const { value, expiresAt } = await tokens.forceFetch('default');
      return { access_token: value, expires_in: Math.floor((expiresAt - Date.now()) / 1000) };
    },
  };
}

/** The function's service account where there is a metadata server, and Google's default elsewhere. */
export function boundedCredential(): Credential {
  const { GCE_METADATA_HOST, GOOGLE_APPLICATION_CREDENTIALS, K_CONFIGURATION } = process.env;
  const host = GCE_METADATA_HOST || (K_CONFIGURATION && 'metadata.google.internal');
  return host && !GOOGLE_APPLICATION_CREDENTIALS ? metadataCredential(host) : applicationDefault();
}
