import type { CloudEvent, CloudFunction } from 'firebase-functions';
import { onRequest, type HttpsFunction, type HttpsOptions } from 'firebase-functions/https';
import { onUserDeleted } from 'firebase-functions/identity';
import { operationCallable, type Callable } from './callable/operation.js';
import { withCallables } from './callable/routes.js';
import { apiEndpoint } from './api.js';
import type { Handler } from './http/endpoint.js';
import { tokenEndpoint } from './rest/token.js';
import { uploadEndpoint } from './rest/upload.js';
import { operations } from './operations/index.js';
import type { Services } from './services.js';
import { OAUTH_CLIENT_SECRET, SEAL_KEYS } from './settings/environment.js';

const DRIVE_CALLABLES = [
  'getDrive',
  'connectDrive',
  'disconnectDrive',
  'uploadFile',
  'startUpload',
  'completeUpload',
  'listFiles',
  'getFile',
  'updateFile',
  'deleteFile',
  'createLink',
  'revokeLinks',
] as const;

type DriveFunctions = Record<(typeof DRIVE_CALLABLES)[number], Callable> & {
  upload: HttpsFunction;
};

/** With Drive off, only the first four exist. */
export interface Functions extends Partial<DriveFunctions> {
  token: HttpsFunction;
  api: HttpsFunction;
  whoAmI: Callable;
  onUserDeleted: CloudFunction<CloudEvent<unknown>>;
}

const SIZES = {
  light: { memory: '256MiB', concurrency: 80, timeoutSeconds: 60 },
  /** Drive's and Firestore's clients, and calls that may take their whole 50 s. */
  drive: { memory: '512MiB', concurrency: 80, timeoutSeconds: 90 },
  /** Downloads stream through at their readers' pace. */
  api: { memory: '512MiB', concurrency: 80, timeoutSeconds: 300 },
  /** The platform holds each body, of up to 32 MB, twice while it joins the chunks. */
  bodies: { memory: '1GiB', concurrency: 8, timeoutSeconds: 300 },
} as const satisfies Record<string, HttpsOptions>;

/** A Hosting rewrite leaves the function's name in the path; every other way in removes it. */
function withoutName(url: string, handler: Handler): Handler {
  const ownName = new RegExp(`^/${url.split('/').at(-1)}(?:/|(?=\\?)|$)`);
  return (req, res) => {
    req.url = req.url.replace(ownName, '/');
    return handler(req, res);
  };
}

export function createFunctions(services: Services): Functions {
  const { settings, schemeSecrets } = services;
  const { region, maxInstances, drive, oauthClientId, corsOrigins, separateCallables } = settings;
  const sealing = drive === 'off' ? [] : [SEAL_KEYS];
  const driveSecrets = [
    ...schemeSecrets,
    ...sealing,
    ...(drive === 'user' || drive === 'owner' ? [OAUTH_CLIENT_SECRET] : []),
  ];
  const signInSecrets = oauthClientId ? [SEAL_KEYS, OAUTH_CLIENT_SECRET] : [];

  const options = (size: keyof typeof SIZES, secrets: string[]) => ({
    ...SIZES[size],
    region,
    maxInstances,
    secrets: [...new Set(secrets)],
  });
  // Our own CORS, which the emulator would otherwise open to every origin.
  const http = { cors: false };
  const callable = (name: keyof typeof operations, sized: HttpsOptions): Callable =>
    operationCallable(name, operations[name], services, {
      ...sized,
      cors: corsOrigins.length > 0 && corsOrigins,
    });

  const hosting = (name: 'api' | 'upload', handler: Handler): Handler =>
    withoutName(settings.urls[name], withCallables(name, services, handler));

  const always = {
    token: onRequest({ ...options('light', []), ...http }, tokenEndpoint(services)),
    api: onRequest(
      { ...options('api', [...driveSecrets, ...signInSecrets]), ...http },
      hosting('api', apiEndpoint(services)),
    ),
    ...(separateCallables && { whoAmI: callable('whoAmI', options('light', schemeSecrets)) }),
    onUserDeleted: onUserDeleted(
      { ...options('light', sealing), retry: true },
      ({ data, tenantId }) => services.forgetUser({ uid: data.uid, tenant: tenantId ?? null }),
    ) as Functions['onUserDeleted'],
  } as Functions;
  if (drive === 'off') return always;
  return {
    ...always,
    upload: onRequest(
      { ...options('bodies', driveSecrets), ...http },
      hosting('upload', uploadEndpoint(services)),
    ),
    ...Object.fromEntries(
      (separateCallables ? DRIVE_CALLABLES : []).map((name) => [
        name,
        callable(name, options(name === 'uploadFile' ? 'bodies' : 'drive', driveSecrets)),
      ]),
    ),
  };
}
