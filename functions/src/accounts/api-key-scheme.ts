import type { ApiKeys } from './api-keys.js';
import { explainDebris } from '../auth/debris.js';
import { fromRecord, type Directory } from '../auth/directory.js';
import { failed, succeeded, type Scheme } from '../auth/scheme.js';
import { hasChangedHands } from '../auth/tenure.js';

export function apiKeyScheme(
  keys: ApiKeys,
  directory: Directory,
  tenants: readonly string[],
): Scheme {
  return {
    name: 'api-key',
    accepts: { header: 'x-api-key' },
    async authenticate({ value }) {
      if (value.startsWith('AIza')) {
        return failed(
          'That is a Firebase Web API key. X-API-Key takes a key from POST /v1/api-keys.',
        );
      }
      const key = await keys.match(value);
      if (!key) {
        return failed(
          explainDebris(value, 'API key') ?? 'The API key is unknown or has been revoked.',
        );
      }
      const user =
        key.tenant === null || tenants.includes(key.tenant) ? await directory.user(key) : undefined;
      // A user made later under the same uid is someone else.
      if (!user || user.metadata.creationTime !== key.userCreatedAt) {
        return failed("The API key's owner no longer exists.");
      }
      if (hasChangedHands(key.tenure, user)) {
        return failed(
          "The API key was made before its owner's address was verified. Make a new one.",
        );
      }
      if (user.disabled) return failed("The API key's owner is disabled.");
      return succeeded({
        ...fromRecord(user),
        issuer: 'drivegate:api-key',
        subject: key.id,
        email: user.email ?? null,
        emailVerified: user.emailVerified,
        claims: user.customClaims ?? {},
      });
    },
    // Checked on every request, above.
    revocation: () => undefined,
  };
}
