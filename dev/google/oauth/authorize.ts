import { type Request, Router } from 'express';
import { isEmail } from '../accounts.js';
import type { Serve } from '../http/serve.js';
import { readForm } from '../http/form.js';
import { notice } from '../http/page.js';
import { Refusal, type Reply } from '../http/reply.js';
import { queryOf } from '../http/request.js';
import type { OAuthClient, Project } from '../project.js';
import type { AuthorizationCode, Grants } from './grants.js';
import { chooserPage, consentPage } from './pages.js';
import { isDriveScope, isIdentityScope, longNames } from './scopes.js';

interface AuthorizationRequest extends Pick<AuthorizationCode, 'scopes' | 'nonce' | 'challenge'> {
  redirectUri: string;
  state?: string;
  prompts: string[];
  offline: boolean;
  includeGranted: boolean;
}

export function authorizeRoutes(serve: Serve, project: Project, grants: Grants): Router {
  async function authorize(req: Request): Promise<Reply> {
    const asked = readRequest(queryOf(req), project.client);
    if (asked.prompts.includes('none')) return redirect(asked, { error: 'interaction_required' });
    if (req.method !== 'POST') return chooserPage(project.accounts.all());

    const { email: address = '', decision, drive } = await readForm(req);
    if (!isEmail(address)) throw blocked('invalid_request', 'That is not an e-mail address.');
    const account = project.accounts.ensure(address);
    const { email } = account;

    const needsConsent =
      asked.prompts.includes('consent') || !grants.covers({ email, scopes: asked.scopes });
    if (needsConsent && !decision) return consentPage(account, asked.scopes);

    const allowed = asked.scopes.filter((scope) => !decision || drive || !isDriveScope(scope));
    if (decision === 'cancel' || allowed.length === 0) {
      return redirect(asked, { error: 'access_denied' });
    }
    const everything = grants.allow({ email, scopes: allowed });
    const scopes = asked.includeGranted ? everything : allowed;
    const withRefreshToken = asked.offline && needsConsent;
    const code = grants.issueCode({ ...asked, email, scopes, withRefreshToken });
    return redirect(asked, { code, scope: scopes.join(' ') });
  }

  const handler = serve('oauth.authorize', authorize);
  return Router().get('/o/oauth2/v2/auth', handler).post('/o/oauth2/v2/auth', handler);
}

function readRequest(query: URLSearchParams, client: OAuthClient): AuthorizationRequest {
  const words = (name: string): string[] => query.get(name)?.split(' ').filter(Boolean) ?? [];
  const redirectUri = query.get('redirect_uri') ?? '';
  const scopes = longNames(words('scope'));
  const challenge = query.get('code_challenge');
  const method = query.get('code_challenge_method') ?? 'plain';

  if (query.get('client_id') !== client.id) {
    throw blocked('invalid_client', 'The OAuth client was not found.', 401);
  }
  if (!client.redirectUris.includes(redirectUri)) {
    throw blocked('redirect_uri_mismatch', `${redirectUri} is not a registered redirect URI.`);
  }
  if (query.get('response_type') !== 'code') {
    throw blocked('unsupported_response_type', 'response_type must be code.');
  }
  if (scopes.length === 0 || !scopes.every((one) => isIdentityScope(one) || isDriveScope(one))) {
    throw blocked('invalid_scope', 'The scopes are missing, or some are not known.');
  }
  if (method !== 'S256' && method !== 'plain') {
    throw blocked('invalid_request', 'code_challenge_method must be S256 or plain.');
  }
  return {
    redirectUri,
    scopes,
    state: query.get('state') ?? undefined,
    nonce: query.get('nonce') ?? undefined,
    challenge: challenge ? { value: challenge, method } : undefined,
    prompts: words('prompt'),
    offline: query.get('access_type') === 'offline',
    includeGranted: query.get('include_granted_scopes') === 'true',
  };
}

/** Shown to the person: a request that is wrong gives no address that is safe to redirect to. */
function blocked(code: string, text: string, status = 400): Refusal {
  return new Refusal(text, notice(status, 'Access blocked', `Error ${status}: ${code}. ${text}`));
}

function redirect(asked: AuthorizationRequest, fields: Record<string, string>): Reply {
  const url = new URL(asked.redirectUri);
  if (asked.state !== undefined) url.searchParams.set('state', asked.state);
  for (const [name, value] of Object.entries(fields)) url.searchParams.set(name, value);
  return { status: 302, headers: { Location: url.href } };
}
