import { type Request, Router } from 'express';
import { z } from 'zod';
import { isEmail } from '../accounts.js';
import type { Handler, Serve } from '../http/serve.js';
import { gatewayError, identityError } from '../http/errors.js';
import { readForm } from '../http/form.js';
import { queryOf, readJson } from '../http/request.js';
import type { Project } from '../project.js';
import { HOUR_SECONDS, nowSeconds, randomId } from '../values.js';
import { GOOGLE, linkGoogleUser, matchGoogleUser, readGoogleProfile } from './google-user.js';
import { checkIdToken, idTokenClaims } from './tokens.js';
import type { IdentityUser, SignIn, Users } from './users.js';

const text = z.string().optional();
const flag = z.boolean().optional();
const Common = z.object({ tenantId: text, returnSecureToken: flag });
const WithPassword = Common.extend({ email: text, password: text });
const WithIdp = Common.extend({
  postBody: text,
  requestUri: text,
  idToken: text,
  returnIdpCredential: flag,
});

/** The calls that an API key is enough for. */
export function signInRoutes(serve: Serve, project: Project, users: Users): Router {
  const expiresIn = String(HOUR_SECONDS);
  const idTokenFor = ({ user, provider, authTime }: SignIn): Promise<string> =>
    project.keys.firebase.sign(idTokenClaims(project, user, provider, authTime));

  async function signIn(user: IdentityUser, provider: string, secure = false): Promise<object> {
    if (user.disabled) throw identityError('USER_DISABLED');
    const who = { localId: user.uid, email: user.email };
    if (user.mfa) {
      const mfaInfo = [{ mfaEnrollmentId: randomId(), phoneInfo: '+*******0100' }];
      return { ...who, mfaPendingCredential: randomId(), mfaInfo };
    }
    const started = { user, provider, authTime: nowSeconds() };
    const renewal = secure && { refreshToken: users.issueRefreshToken(started), expiresIn };
    return { ...who, idToken: await idTokenFor(started), ...renewal };
  }

  async function withPassword(req: Request): Promise<object> {
    const { email, password, tenantId, returnSecureToken } = await readJson(req, WithPassword);
    if (email === undefined) throw identityError('MISSING_EMAIL');
    if (!isEmail(email)) throw identityError('INVALID_EMAIL');
    if (!password) throw identityError('MISSING_PASSWORD');
    const user = users.byEmail(email, tenantId);
    if (user?.password !== password) throw identityError('INVALID_LOGIN_CREDENTIALS');
    return { registered: true, ...(await signIn(user, 'password', returnSecureToken)) };
  }

  async function withIdp(req: Request): Promise<object> {
    const body = await readJson(req, WithIdp);
    if (!body.requestUri) throw identityError('MISSING_REQUEST_URI');
    const profile = await readGoogleProfile(project, body.postBody ?? '');
    const match = body.idToken
      ? linkGoogleUser(users, profile, (await checkIdToken(project, users, body.idToken)).user)
      : matchGoogleUser(users, profile, body.tenantId);
    if ('errorMessage' in match && !body.returnIdpCredential) {
      throw identityError(match.errorMessage);
    }
    const identity = {
      providerId: GOOGLE,
      federatedId: `https://accounts.google.com/${profile.sub}`,
      email: profile.email,
      emailVerified: profile.email_verified,
      rawUserInfo: JSON.stringify(profile),
    };
    if (!('user' in match)) return { ...identity, ...match };
    const tokens = await signIn(match.user, GOOGLE, body.returnSecureToken);
    return { ...identity, isNewUser: match.isNewUser, ...tokens };
  }

  async function refresh(req: Request): Promise<object> {
    const { grant_type: grantType, refresh_token: token } = await readForm(req);
    if (!grantType) throw identityError('MISSING_GRANT_TYPE');
    if (grantType !== 'refresh_token') throw identityError('INVALID_GRANT_TYPE');
    if (!token) throw identityError('MISSING_REFRESH_TOKEN');
    const started = users.signInOf(token);
    if (!started) throw identityError('INVALID_REFRESH_TOKEN');
    const { user, authTime, revoked } = started;
    if (users.get(user.uid, user.tenantId) !== user) throw identityError('USER_NOT_FOUND');
    if (user.disabled) throw identityError('USER_DISABLED');
    if (revoked || authTime < user.validSince) throw identityError('TOKEN_EXPIRED');
    const idToken = await idTokenFor(started);
    return {
      access_token: idToken,
      id_token: idToken,
      refresh_token: token,
      expires_in: expiresIn,
      token_type: 'Bearer',
      user_id: user.uid,
      project_id: project.number,
    };
  }

  const keyed =
    (answer: (req: Request) => Promise<object>): Handler =>
    async (req) => {
      checkApiKey(queryOf(req).get('key') ?? req.get('X-Goog-Api-Key'), project.apiKey);
      const appCheckToken = req.get('X-Firebase-AppCheck') ?? '';
      if (project.enforceAppCheck && !(await project.keys.appCheck.verify(appCheckToken, {}))) {
        throw identityError('Firebase App Check token is invalid.', 401);
      }
      return { json: await answer(req) };
    };

  return Router()
    .post(
      '/v1/accounts\\:signInWithPassword',
      serve('identity.signInWithPassword', keyed(withPassword)),
    )
    .post('/v1/accounts\\:signInWithIdp', serve('identity.signInWithIdp', keyed(withIdp)))
    .post('/v1/token', serve('identity.refresh', keyed(refresh)));
}

function checkApiKey(sent: string | undefined, expected: string): void {
  if (!sent) {
    const message = 'The request is missing a valid API key.';
    throw gatewayError(403, 'PERMISSION_DENIED', 'CREDENTIALS_MISSING', message);
  }
  if (sent !== expected) {
    const message = 'API key not valid. Please pass a valid API key.';
    throw gatewayError(400, 'INVALID_ARGUMENT', 'API_KEY_INVALID', message);
  }
}
