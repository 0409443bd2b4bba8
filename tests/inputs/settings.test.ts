import { variableName } from '../../functions/src/settings/environment.js';
import { loadSettings } from '../../functions/src/settings/settings.js';

const DRIVE = '0AExampleDriveIdUk9PVA';
const CLIENT = '1234-abcd.apps.googleusercontent.com';
const KEY = `AIza${'x'.repeat(35)}`;
const BASE = 'https://us-central1-demo-x.cloudfunctions.net';

function read(setting: string, text: string) {
  const env = {
    GCLOUD_PROJECT: 'demo-x',
    DRIVEGATE_OAUTH_CLIENT_ID: 'web',
    ...(setting === 'sharedDriveId' && { DRIVEGATE_DRIVE: 'Shared_Drive' }),
    [variableName(setting)]: text,
  };
  return loadSettings(env)[setting];
}

test.each<[string, string, unknown]>([
  ['basicAuth', 'True', true],
  ['basicAuth', '1', true],
  ['basicAuth', '"yes"', true],
  ['passwordGrant', 'OFF', false],
  ['passwordGrant', 'false\r', false],
  ['maxFileBytes', '10 MiB', 10 * 1024 ** 2],
  ['maxFileBytes', '10,000,000', 10_000_000],
  ['dailyQuotaBytes', '1.5GiB', 1.5 * 1024 ** 3],
  ['drive', 'Owner', 'owner'],
  ['folderName', '“Our files”', 'Our files'],
  ['folderName', '"Ours" and "theirs"', '"Ours" and "theirs"'],
  ['region', 'europe-west1 (Belgium)\u200b', 'europe-west1'],
  ['tenants', '["a", "b"]', ['a', 'b']],
  ['allowedTypes', 'image/*; application/pdf', ['image/*', 'application/pdf']],
  [
    'corsOrigins',
    'capacitor://localhost,ionic://localhost',
    ['capacitor://localhost', 'ionic://localhost'],
  ],
  ['corsOrigins', 'https://App.example.com:443/', ['https://app.example.com']],
  ['corsOrigins', 'http://localhost:5173/#/home', ['http://localhost:5173']],
  ['publicUrl', `${BASE}/api/`, BASE],
  ['publicUrl', 'https://example.com/api/docs#/Files', 'https://example.com'],
  ['publicUrl', 'https://example.com/api', 'https://example.com/api'],
  ['sharedDriveId', `https://drive.google.com/drive/u/1/folders/${DRIVE}?usp=sharing`, DRIVE],
  ['sharedDriveId', `https://drive.google.com/open?id=${DRIVE}`, DRIVE],
  ['sharedDriveId', `${DRIVE}?ths=true`, DRIVE],
  ['oauthClientId', `http://${CLIENT}/`, CLIENT],
  ['oauthClientId', `https://console.cloud.google.com/auth/clients/${CLIENT}?project=x`, CLIENT],
  ['apiKey', `apiKey: "${KEY}",`, KEY],
  ['cookieDomain', 'https://example.com/', 'example.com'],
  ['googleHostedDomain', '@Example.com', 'example.com'],
  [
    'database',
    'https://console.firebase.google.com/project/x/firestore/databases/-default-/data',
    '(default)',
  ],
  ['basicAuth', 'true # for curl', true],
  ['tenants', 'a # was: b', ['a']],
  ['folderName', 'Team #1', 'Team #1'],
  ['maxFileBytes', '10 000 000', 10_000_000],
  ['corsOrigins', 'https://a.com，https://b.com', ['https://a.com', 'https://b.com']],
  ['corsOrigins', 'https://a.com/|https://b.com', ['https://a.com', 'https://b.com']],
  ['publicUrl', 'https://example.com/api/v1/files', 'https://example.com'],
  [
    'publicUrl',
    'http://127.0.0.1:5001/demo-x/us-central1/api',
    'http://127.0.0.1:5001/demo-x/us-central1',
  ],
  ['apiKey', `${KEY},`, KEY],
  ['oauthClientId', `"client_id":"${CLIENT}",`, CLIENT],
  ['oauthClientId', `client_secret_${CLIENT}.json`, CLIENT],
  ['issuers', '{"name":"a"}', [{ name: 'a' }]],
])('%s=%s', (setting, text, value) => expect(read(setting, text)).toEqual(value));

test.each([
  ['basicAuth', 'ture', /BASIC_AUTH.*boolean/],
  ['maxFileBytes', '10MB', /MAX_FILE_BYTES.*MiB/],
  ['maxFileBytes', '500.000', /MAX_FILE_BYTES.*without a dot/],
  ['oauthClientId', `${CLIENT},9${CLIENT}`, /OAUTH_CLIENT_ID: must be one id/],
  ['folderName', 'Gr\ufffd\ufffde', /FOLDER_NAME.*UTF-8/],
  ['corsOrigins', 'localhost:3000', /must be an origin/],
  ['corsOrigins', 'htps://app.example.com', /must begin with http/],
  ['corsOrigins', 'HTTTPS://app.example.com', /must begin with http/],
  ['corsOrigins', 'file:///index.html', /must be an origin/],
  ['corsOrigins', 'https://app.example.com@evil.example', /must be an origin/],
  ['sharedDriveId', 'https://drive.google.com/drive/shared-drives', /shared drive's id/],
  ['oauthClientId', 'GOCSPX-abc', /not its secret\.$/],
])('%s=%s is refused by its cause', (setting, text, cause) => {
  expect(() => read(setting, text)).toThrow(cause);
});

test.each(['"GOCSPX-a_b"', '-n GOCSPX-a_b \r\n', '"client_secret":"GOCSPX-a_b",'])(
  "the client's secret is found in %j",
  (text) => {
    const env = { GCLOUD_PROJECT: 'demo-x', DRIVEGATE_OAUTH_CLIENT_SECRET: text };
    expect(loadSettings(env).oauthClientSecret()).toBe('GOCSPX-a_b');
  },
);
