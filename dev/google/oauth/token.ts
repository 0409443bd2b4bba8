import { createHash } from 'node:crypto';
import { unescape } from 'node:querystring';
import { type Request, Router } from 'express';
import type { Serve } from '../http/serve.js';
import { oauthError } from '../http/errors.js';
import { type Form, readForm } from '../http/form.js';
import type { Reply } from '../http/reply.js';
import { queryOf } from '../http/request.js';
import type { OAuthClient, Project } from '../project.js';
import { HOUR_SECONDS } from '../values.js';
import type { AuthorizationCode, Grants } from './grants.js';
import { googleIdToken } from './id-token.js';
import { EMAIL, isIdentityScope, PROFILE } from './scopes.js';

export function tokenRoutes(serve: Serve, project: Project, grants: Grants): Router {
  function redeemCode(form: Form): AuthorizationCode {
    const code = grants.takeCode(form.code ?? '');
    if (!code) throw oauthError('invalid_grant', 'Bad Request');
    const uris = code.redirectUri ? [code.redirectUri] : ['', ...project.client.redirectUris];
    if (form.redirect_uri === undefined && project.client.needsRedirectUri) {
      throw oauthError('invalid_request', 'Missing parameter: redirect_uri');
    }
    if (!uris.includes(form.redirect_uri ?? '')) {
      throw oauthError('redirect_uri_mismatch', 'Bad Request');
    }
    if (!meetsChallenge(code, form.code_verifier)) {
      throw oauthError('invalid_grant', 'Invalid code verifier.');
    }
    return code;
  }

  function redeem(form: Form): AuthorizationCode {
    if (form.grant_type === 'authorization_code') return redeemCode(form);
    if (form.grant_type !== 'refresh_token') {
      throw oauthError('unsupported_grant_type', `Invalid grant_type: ${form.grant_type ?? ''}`);
    }
    const access = grants.refreshToken(form.refresh_token ?? '');
    if (!access) throw oauthError('invalid_grant', 'Token has been expired or revoked.');
    if (access.earlierClient) throw oauthError('unauthorized_client', 'Unauthorized', 401);
    return { ...access, withRefreshToken: false };
  }

  async function idTokenFor(granted: AuthorizationCode): Promise<string | undefined> {
    const { email, scopes, nonce } = granted;
    if (!scopes.some(isIdentityScope)) return undefined;
    return googleIdToken(project, project.accounts.get(email), {
      nonce,
      ...(!scopes.includes(EMAIL) && { email: undefined, email_verified: undefined }),
      ...(!scopes.includes(PROFILE) && { name: undefined }),
    });
  }

  async function token(req: Request): Promise<Reply> {
    const form = await readForm(req);
    checkClient(req, form, project.client);
    const granted = redeem(form);
    const json = {
      access_token: grants.issueAccessToken(granted),
      expires_in: HOUR_SECONDS - 1,
      refresh_token: granted.withRefreshToken ? grants.issueRefreshToken(granted) : undefined,
      scope: granted.scopes.join(' '),
      token_type: 'Bearer',
      id_token: await idTokenFor(granted),
    };
    return { headers: { 'Cache-Control': 'no-store' }, json };
  }

  async function revoke(req: Request): Promise<Reply> {
    const sent = (await readForm(req)).token ?? queryOf(req).get('token');
    if (!sent) throw oauthError('invalid_request', 'Missing required parameter: token');
    const access = grants.refreshToken(sent) ?? grants.accessToken(sent);
    if (!access) throw oauthError('invalid_token', 'Token expired or revoked');
    grants.revoke(access.email);
    return { json: {} };
  }

  return Router()
    .post('/token', serve('oauth.token', token))
    .post('/revoke', serve('oauth.revoke', revoke));
}

function checkClient(req: Request, form: Form, client: OAuthClient): void {
  const basic = /^Basic (.+)$/i.exec(req.get('Authorization') ?? '')?.[1];
  const [id, secret] = basic
    ? Buffer.from(basic, 'base64').toString().split(':').map(unescape)
    : [form.client_id, form.client_secret];
  if (id !== client.id) throw oauthError('invalid_client', 'The OAuth client was not found.', 401);
  if (secret !== client.secret) throw oauthError('invalid_client', 'Unauthorized', 401);
}

function meetsChallenge({ challenge }: AuthorizationCode, verifier?: string): boolean {
  if (!challenge || !verifier) return !challenge && !verifier;
  if (challenge.method === 'plain') return verifier === challenge.value;
  return createHash('sha256').update(verifier).digest('base64url') === challenge.value;
}
