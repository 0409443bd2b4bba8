import { createRemoteJWKSet, jwtVerify } from 'jose';
import { consent } from '../../dev/google/consent-client.js';
import {
  DRIVE_FILE,
  driveOf,
  google,
  oauthClient,
  post,
  REDIRECT_URI,
  refusal,
} from './harness.js';

const email = 'new@example.com';
const web = () => oauthClient({ redirectUri: REDIRECT_URI });

async function authorize(params = {}, choices = {}) {
  const scope = ['openid', 'email', DRIVE_FILE];
  const url = web().generateAuthUrl({ scope, access_type: 'offline', state: 's', ...params });
  return Object.fromEntries(new URL(await consent(url, { email, ...choices })).searchParams);
}

const tokensFrom = async (params = {}, choices = {}) =>
  (await web().getToken((await authorize(params, choices)).code)).tokens;

async function verified(token: any) {
  const keys = createRemoteJWKSet(new URL(`${google.url}/oauth2/v3/certs`));
  return (await jwtVerify(token, keys, { audience: google.client.id })).payload;
}

test("Android's code needs a redirect_uri, though an empty one", async () => {
  const exchange = (more: object) => {
    const { id: client_id, secret: client_secret } = google.client;
    const code = google.oauth.serverAuthCode('demo@example.com');
    const form = { grant_type: 'authorization_code', client_id, client_secret, code, ...more };
    return post('/token', new URLSearchParams(form));
  };
  expect(await exchange({})).toMatchObject({ status: 400, error: 'invalid_request' });
  expect(await exchange({ redirect_uri: '' })).toMatchObject({ status: 200 });
});

test('the code flow checks PKCE, carries the nonce and spends its code', async () => {
  const { codeVerifier, codeChallenge } = await web().generateCodeVerifierAsync();
  const params = { code_challenge: codeChallenge, code_challenge_method: 'S256', nonce: 'n' };
  expect(await refusal(tokensFrom(params))).toBe('400 invalid_grant');

  const { code } = await authorize(params);
  const { tokens } = await web().getToken({ code, codeVerifier });
  const { sub } = google.accounts.get(email);
  expect(await verified(tokens.id_token)).toMatchObject({ sub, nonce: 'n', hd: 'example.com' });
  expect(await refusal(web().getToken({ code, codeVerifier }))).toBe('400 invalid_grant');
});

test('a refresh token comes only with a consent', async () => {
  expect(await tokensFrom()).toHaveProperty('refresh_token');
  expect(await tokensFrom()).not.toHaveProperty('refresh_token');
  expect(await tokensFrom({ prompt: 'consent' })).toHaveProperty('refresh_token');
});

test('a person can cancel, or untick Drive', async () => {
  expect(await authorize({}, { allow: false })).toEqual({ error: 'access_denied', state: 's' });
  expect(google.oauth.hasGrant(email)).toBe(false);
  const { scope } = await tokensFrom({}, { drive: false });
  expect(scope).toBe('openid https://www.googleapis.com/auth/userinfo.email');
});

test('the redirect URI and the secret must match exactly', async () => {
  const other = `${REDIRECT_URI}/`;
  await expect(authorize({ redirect_uri: other })).rejects.toThrow('redirect_uri_mismatch');
  const { code } = await authorize();
  const impostor = oauthClient({ clientSecret: 'wrong' });
  expect(await refusal(impostor.getToken(code))).toBe('401 invalid_client');
  const exchange = web().getToken({ code, redirect_uri: other });
  expect(await refusal(exchange)).toBe('400 redirect_uri_mismatch');
});

test('revoking one token ends the whole grant', async () => {
  const [first, second] = [await driveOf(), await driveOf()];
  const revoke = () => first.client.revokeToken(first.client.credentials.refresh_token);
  await revoke();
  expect(await refusal(second.newId())).toBe('401 authError');
  expect(await refusal(second.client.refreshAccessToken())).toBe('400 invalid_grant');
  expect(await refusal(revoke())).toBe('400 invalid_token');
});

test('hands out what Android would', async () => {
  const { idToken } = await post('/stand-in/id-token', new URLSearchParams({ email }));
  expect(await verified(idToken)).toMatchObject({ email, azp: google.client.androidId });
  const { serverAuthCode: code } = await post('/stand-in/server-auth-code', { email });
  const { tokens } = await oauthClient().getToken({ code, redirect_uri: '' });
  expect(tokens).toMatchObject({ scope: DRIVE_FILE, refresh_token: expect.any(String) });
  expect(tokens).not.toHaveProperty('id_token');
  expect((await post('/stand-in/id-token', {})).status).toBe(400);
});

test('rotation keeps the old key only if asked to', async () => {
  const token = await google.oauth.idToken(email, { hd: undefined });
  google.keys.google.rotate({ keepOld: true });
  expect(await verified(token)).not.toHaveProperty('hd');
  google.keys.google.rotate();
  await expect(verified(token)).rejects.toMatchObject({ code: 'ERR_JWKS_NO_MATCHING_KEY' });
});
