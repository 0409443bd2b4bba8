import { applicationDefault, type Credential } from 'firebase-admin/app';
import { withDeadline } from '../core/send.js';

type DefaultCredential = Credential & { getQuotaProjectId(): string | undefined };

const TIMEOUT_MS = 3000;

/**
 * The application default credential, with a deadline. Google's library waits for the metadata
 * server without limit, and makes all later callers wait for that same call. So a credential that
 * has failed is replaced.
 */
export function boundedCredential(): Credential {
  // firebase-admin exports only one shared instance, and sends a quota project only for this class.
  const Default = applicationDefault().constructor as new () => DefaultCredential;
  let current = new Default();
  return Object.assign(new Default(), {
    getQuotaProjectId: () => current.getQuotaProjectId(),
    async getAccessToken() {
      const asked = current;
      try {
        return await withDeadline('The metadata server', TIMEOUT_MS, asked.getAccessToken());
      } catch (error) {
        if (current === asked) current = new Default();
        throw error;
      }
    },
  });
}
