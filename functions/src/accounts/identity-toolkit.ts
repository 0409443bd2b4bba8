import { DrivegateError, misconfigured } from '../core/errors.js';
import { send, type Reply } from '../core/send.js';
import type { Settings } from '../settings/settings.js';

export interface Tokens {
  uid: string;
  idToken: string;
  refreshToken: string;
  expiresIn: number;
}

export interface IdentityToolkit {
  signInWithPassword(email: string, password: string, tenantId?: string): Promise<Tokens>;
  signInWithGoogle(idToken: string): Promise<Tokens>;
  refresh(refreshToken: string): Promise<Tokens>;
}

const TIMEOUT_MS = 10_000;

/** `reason` lets a program tell refusals apart, since OAuth calls them all `invalid_grant`. */
export function refusal(reason: string, detail: string): DrivegateError {
  return new DrivegateError('invalid_grant', detail, { members: { reason } });
}

export function accountExists(): DrivegateError {
  return refusal(
    'account_exists',
    'An account with this address exists, and Google does not vouch that you own the address. Sign in the way you did before.',
  );
}

/** Only the code is used: the prose after it can hold what was submitted. */
function explainCode(code: string): DrivegateError | undefined {
  switch (code) {
    case 'INVALID_LOGIN_CREDENTIALS':
    case 'EMAIL_NOT_FOUND':
    case 'INVALID_PASSWORD':
    case 'INVALID_EMAIL':
    case 'MISSING_EMAIL':
    case 'MISSING_PASSWORD':
      return refusal('wrong_credentials', 'The e-mail address or the password is wrong.');
    case 'USER_DISABLED':
      return refusal('account_disabled', 'The account is disabled.');
    case 'TOKEN_EXPIRED':
    case 'INVALID_REFRESH_TOKEN':
    case 'MISSING_REFRESH_TOKEN':
    case 'USER_NOT_FOUND':
    case 'PROJECT_NUMBER_MISMATCH':
      return refusal(
        'invalid_refresh_token',
        'The refresh token is invalid or revoked. Sign in again.',
      );
    case 'INVALID_IDP_RESPONSE':
    case 'INVALID_CREDENTIAL_OR_PROVIDER_ID':
      return refusal(
        'invalid_subject_token',
        "Firebase refused the Google ID token. Is its client id known to the project's Google provider?",
      );
    case 'EMAIL_EXISTS':
    case 'FEDERATED_USER_ID_ALREADY_LINKED':
      return accountExists();
    case 'BLOCKING_FUNCTION_ERROR_RESPONSE':
    case 'ADMIN_ONLY_OPERATION':
      return refusal('blocked', "The project's rules refused this sign-in.");
    case 'TOO_MANY_ATTEMPTS_TRY_LATER':
    case 'QUOTA_EXCEEDED':
      return new DrivegateError(
        'rate_limited',
        'Firebase is throttling sign-ins. Try again later.',
        { retryAfter: 60 },
      );
    case 'OPERATION_NOT_ALLOWED':
    case 'PASSWORD_LOGIN_DISABLED':
      return misconfigured('This sign-in method is not enabled in Firebase Authentication.');
    default:
      return undefined;
  }
}

function explain({ status, json }: Reply): DrivegateError {
  if (status >= 500) {
    return new DrivegateError('unavailable', `The Identity Toolkit answered ${status}.`);
  }
  const { message } = (json.error ?? {}) as { message?: unknown };
  if (/App Check/i.test(String(message))) {
    return misconfigured(
      'App Check is enforced on Authentication, and this server has no App Check token to send. ' +
        'Sign in with the Firebase SDK and send its ID token, or stop enforcing it for Authentication.',
    );
  }
  const code = status === 429 ? 'QUOTA_EXCEEDED' : /^[A-Z_]{4,}\b/.exec(String(message))?.[0];
  if (code) {
    return (
      explainCode(code) ?? misconfigured(`The Identity Toolkit refused the request (${code}).`)
    );
  }
  if (status !== 403 && !/API key/i.test(String(message))) {
    return new DrivegateError('unavailable', `The Identity Toolkit answered ${status}.`);
  }
  return misconfigured(
    "Google refused this server's API key. DRIVEGATE_API_KEY must allow the Identity Toolkit " +
      'and Token Service APIs, with no referrer or app restriction.',
  );
}

function toTokens(
  uid: unknown,
  idToken: unknown,
  refreshToken: unknown,
  expiresIn: unknown,
): Tokens {
  if (typeof uid === 'string' && typeof idToken === 'string' && typeof refreshToken === 'string') {
    return { uid, idToken, refreshToken, expiresIn: Number(expiresIn) };
  }
  throw new DrivegateError('unavailable', 'The Identity Toolkit answered without tokens.');
}

export function createIdentityToolkit({ apiKey, google, publicUrl }: Settings): IdentityToolkit {
  async function post(url: string, type: string, body: string): Promise<Reply['json']> {
    if (!apiKey) throw misconfigured("Set DRIVEGATE_API_KEY to the project's Web API key.");
    const reply = await send({
      service: 'The Identity Toolkit',
      url: `${url}?key=${encodeURIComponent(apiKey)}`,
      method: 'POST',
      headers: { 'content-type': type },
      body,
      timeoutMs: TIMEOUT_MS,
    });
    if (reply.status !== 200) throw explain(reply);
    return reply.json;
  }

  async function signIn(method: string, fields: object): Promise<Tokens> {
    const body = JSON.stringify({ ...fields, returnSecureToken: true });
    const json = await post(
      `${google.identityToolkit}/accounts:${method}`,
      'application/json',
      body,
    );
    // These three refusals come as 200.
    if (json.mfaPendingCredential) {
      throw refusal(
        'mfa_required',
        'The account needs a second factor. Sign in with a Firebase client SDK.',
      );
    }
    if (json.needConfirmation || json.errorMessage) throw accountExists();
    return toTokens(json.localId, json.idToken, json.refreshToken, json.expiresIn);
  }

  return {
    signInWithPassword: (email, password, tenantId) =>
      signIn('signInWithPassword', { email, password, tenantId }),
    signInWithGoogle: (idToken) =>
      signIn('signInWithIdp', {
        postBody: new URLSearchParams({ id_token: idToken, providerId: 'google.com' }).toString(),
        requestUri: publicUrl,
      }),
    async refresh(refreshToken) {
      const form = new URLSearchParams({
        grant_type: 'refresh_token',
        refresh_token: refreshToken,
      });
      const json = await post(
        google.secureToken,
        'application/x-www-form-urlencoded',
        form.toString(),
      );
      return toTokens(json.user_id, json.id_token, json.refresh_token, json.expires_in);
    },
  };
}
