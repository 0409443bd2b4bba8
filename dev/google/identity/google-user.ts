import { identityError } from '../http/errors.js';
import type { Project } from '../project.js';
import type { IdentityUser, Users } from './users.js';

export interface GoogleProfile {
  sub: string;
  email?: string;
  email_verified?: boolean;
  hd?: string;
}

/** A user, or the fields of a 200 reply that has no tokens. */
type Match =
  { user: IdentityUser; isNewUser?: true } | { needConfirmation: true } | { errorMessage: string };

export const GOOGLE = 'google.com';

export async function readGoogleProfile(
  project: Project,
  postBody: string,
): Promise<GoogleProfile> {
  const fields = new URLSearchParams(postBody);
  if (fields.get('providerId') !== GOOGLE) {
    throw identityError('INVALID_CREDENTIAL_OR_PROVIDER_ID : Invalid IdP response/credential');
  }
  const claims = await project.keys.google.verify(fields.get('id_token') ?? '', {
    issuer: ['https://accounts.google.com', 'accounts.google.com'],
    audience: [project.client.id, project.client.androidId],
  });
  if (!claims) throw identityError('INVALID_IDP_RESPONSE : Invalid Idp Response: id_token');
  return claims as GoogleProfile;
}

/** Finds, links or creates the user, under the rule of one account per address. */
export function matchGoogleUser(users: Users, profile: GoogleProfile, tenantId?: string): Match {
  const known = users.byProvider(GOOGLE, profile.sub, tenantId);
  if (known) return { user: known };

  const { email, email_verified: emailVerified, hd } = profile;
  const user = email ? users.byEmail(email, tenantId) : undefined;
  if (!user) {
    return { user: link(users.add({ email, emailVerified, tenantId }), profile), isNewUser: true };
  }
  // Google can vouch only for the addresses that it hosts.
  if (!emailVerified || !(hd || email?.endsWith('@gmail.com'))) return { needConfirmation: true };
  if (!user.emailVerified) {
    // Whoever registered the address never proved that it was theirs, and loses the account.
    Object.assign(user, { password: undefined, providers: [], emailVerified: true });
    users.revoke(user);
  }
  return { user: link(user, profile) };
}

/** Adds the Google identity to a user who is already signed in. */
export function linkGoogleUser(users: Users, profile: GoogleProfile, user: IdentityUser): Match {
  if (users.byProvider(GOOGLE, profile.sub, user.tenantId)) {
    return { errorMessage: 'FEDERATED_USER_ID_ALREADY_LINKED' };
  }
  const holder = profile.email ? users.byEmail(profile.email, user.tenantId) : undefined;
  if (holder && holder !== user) return { errorMessage: 'EMAIL_EXISTS' };
  return { user: link(user, profile) };
}

function link(user: IdentityUser, { sub, email }: GoogleProfile): IdentityUser {
  user.providers.push({ providerId: GOOGLE, rawId: sub, email });
  return user;
}
