import { randomUUID } from 'node:crypto';
import { initializeApp } from 'firebase-admin/app';
import { getAuth } from 'firebase-admin/auth';
import { createApiKeys, type ApiKeys } from './accounts/api-keys.js';
import { createIdentityToolkit } from './accounts/identity-toolkit.js';
import { createSessions, type Sessions } from './accounts/sessions.js';
import { createSignIn, type SignIn } from './accounts/sign-in.js';
import { createThrottle } from './accounts/throttle.js';
import { appCheckVerifier } from './auth/app-check.js';
import { userOwner, type UserRef } from './auth/caller.js';
import { createDirectory, type Directory } from './auth/directory.js';
import { createGatekeeper, type Gatekeeper } from './auth/gatekeeper.js';
import type { Policy } from './auth/policies/policy.js';
import type { Scheme } from './auth/scheme.js';
import { configuredSchemes } from './accounts/schemes.js';
import { googleVerifier } from './auth/schemes/google.js';
import { lazy } from './core/async.js';
import { createSpendOnce, type SpendOnce } from './firestore/once.js';
import { createStore } from './firestore/store.js';
import { noDrives, type Drives } from './connections/drives.js';
import { createFolders } from './connections/app-folder.js';
import { endGrant, grantedDrives, type GrantParts } from './connections/granted-drives.js';
import { createGrants } from './connections/grants.js';
import { createGoogleOAuth, type GoogleOAuth } from './connections/oauth.js';
import { sharedDrive } from './connections/shared-drive.js';
import { createDirectUploads, type DirectUploads } from './files/direct.js';
import { createLedger } from './files/ledger.js';
import { createLinks, type Links } from './files/links.js';
import { createFiles, type Files } from './files/manage.js';
import { dailyQuota, noQuota } from './files/quota.js';
import type { UploadParts } from './files/upload.js';
import type { Settings } from './settings/settings.js';

/** Everything that an operation can use. Making it opens no connection and needs no secret. */
export interface Services extends UploadParts {
  gatekeeper: Gatekeeper;
  /** The secrets that checking a credential can need. */
  schemeSecrets: string[];
  directory: Directory;
  signIn: SignIn;
  sessions: Sessions;
  apiKeys: ApiKeys;
  oauth: GoogleOAuth;
  spendOnce: SpendOnce;
  files: Files;
  directUploads: DirectUploads;
  links: Links;
  /** Erases what lets anyone act for a deleted user. Their files stay in Drive. */
  forgetUser(user: UserRef): Promise<void>;
}

function chooseDrives(parts: GrantParts): Drives {
  const { drive, sharedDriveId, google } = parts.settings;
  if (sharedDriveId) return sharedDrive(sharedDriveId, google.apis, parts.folders);
  return drive === 'off' ? noDrives() : grantedDrives(parts);
}

export function createServices(
  settings: Settings,
  ownSchemes: readonly Scheme[],
  policies: Record<string, Policy>,
): Services {
  // An app of our own, so that the host project may set up the default one as it likes.
  const app = lazy(() =>
    initializeApp({ projectId: settings.projectId }, `drivegate-${randomUUID()}`),
  );
  const auth = lazy(() => getAuth(app()));
  const store = createStore(settings, app);

  const directory = createDirectory(auth);
  const verifyGoogle = googleVerifier(settings);
  const toolkit = createIdentityToolkit(settings);
  const signIn = createSignIn({
    settings,
    toolkit,
    throttle: createThrottle(store),
    directory,
    verifyGoogle,
  });
  const apiKeys = createApiKeys(store, directory);
  const schemes = [
    ...configuredSchemes({ settings, auth, directory, verifyGoogle, signIn, apiKeys }),
    ...ownSchemes,
  ];
  const { trustedOrigins } = settings;

  const oauth = createGoogleOAuth(settings);
  const folders = createFolders(store, settings.folderName);
  const grantParts = { settings, oauth, folders, grants: createGrants(store, settings, directory) };
  const drives = chooseDrives(grantParts);
  const quota = settings.drive === 'user' ? noQuota : dailyQuota(store, settings.dailyQuotaBytes);
  const uploadParts = { settings, drives, quota, ledger: createLedger(store, quota) };

  return {
    ...uploadParts,
    gatekeeper: createGatekeeper({
      schemes,
      policies,
      trustedOrigins,
      appCheck: appCheckVerifier(settings),
    }),
    schemeSecrets: [...new Set(schemes.flatMap(({ secretName }) => secretName ?? []))],
    directory,
    signIn,
    sessions: createSessions(directory, settings.sessionSeconds),
    apiKeys,
    oauth,
    spendOnce: createSpendOnce(store),
    files: createFiles(settings, drives),
    directUploads: createDirectUploads(uploadParts),
    links: createLinks(settings, drives),
    async forgetUser(user) {
      await apiKeys.revokeAll(user);
      // Without Drive there is no key to open a grant with.
      if (settings.drive !== 'off') await endGrant(grantParts, userOwner(user));
      await folders.forget(userOwner(user));
    },
  };
}
