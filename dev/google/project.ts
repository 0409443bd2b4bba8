import { Accounts } from './accounts.js';
import { createKeys, type Keys } from './keys.js';

export interface ProjectOptions {
  projectId?: string;
  redirectUris?: string[];
}

/** Every field may be changed at any time, as in Google's console. */
export interface OAuthClient {
  id: string;
  secret: string;
  androidId: string;
  /** A request must match one exactly. */
  redirectUris: string[];
  /** Whether Android's code needs an empty `redirect_uri`, rather than none. Default: true. */
  needsRedirectUri: boolean;
}

/** The Google Cloud project that the stand-in plays, as every service in it sees it. */
export interface Project {
  url: string;
  id: string;
  number: string;
  serviceAccount: string;
  apiKey: string;
  /** Whether Authentication demands an App Check token beside the API key. */
  enforceAppCheck: boolean;
  client: OAuthClient;
  accounts: Accounts;
  keys: Keys;
}

const PROJECT_NUMBER = '100000000001';

export function createProject(url: string, options: ProjectOptions): Project {
  return {
    url,
    id: options.projectId ?? 'demo-drivegate',
    number: PROJECT_NUMBER,
    serviceAccount: `${PROJECT_NUMBER}-compute@developer.gserviceaccount.com`,
    apiKey: 'stand-in-api-key',
    enforceAppCheck: false,
    client: {
      id: `${PROJECT_NUMBER}-web.apps.googleusercontent.com`,
      secret: 'stand-in-client-secret',
      androidId: `${PROJECT_NUMBER}-android.apps.googleusercontent.com`,
      needsRedirectUri: true,
      redirectUris: [...(options.redirectUris ?? [])],
    },
    accounts: new Accounts(),
    keys: createKeys(),
  };
}
