import type { UserRef } from '../auth/caller.js';
import { DrivegateError } from '../core/errors.js';
import type { Drive } from './connection.js';
import type { Consent } from './oauth.js';

export interface DriveStatus {
  connected: boolean;
  email: string | null;
  reconnectRequired?: true;
}

/** Answers "whose Drive?" for an owner. Each value of the `drive` setting has its own. */
export interface Drives {
  open(owner: string, budgetMs?: number): Promise<Drive>;
  status(owner: string): Promise<DriveStatus>;
  /** `consent` is called only if there is something to connect, since it spends a code. */
  connect(owner: string, consent: () => Promise<Consent>, user?: UserRef): Promise<DriveStatus>;
  disconnect(owner: string): Promise<void>;
}

export function noDrives(): Drives {
  const refuse = (): Promise<never> =>
    Promise.reject(
      new DrivegateError(
        'not_configured',
        'This server has no Drive set up. Set DRIVEGATE_OAUTH_CLIENT_ID, or DRIVEGATE_DRIVE.',
      ),
    );
  return { open: refuse, status: refuse, connect: refuse, disconnect: refuse };
}
