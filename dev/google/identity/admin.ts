import { type Request, type RequestHandler, Router } from 'express';
import { z } from 'zod';
import type { CallName } from '../http/call.js';
import type { Serve } from '../http/serve.js';
import { gatewayError, identityError } from '../http/errors.js';
import { bearerOf, parseJson, queryOf, readJson } from '../http/request.js';
import type { Grants } from '../oauth/grants.js';
import { CLOUD_PLATFORM, IDENTITY_TOOLKIT } from '../oauth/scopes.js';
import type { Project } from '../project.js';
import { HOUR_SECONDS } from '../values.js';
import { checkIdToken, cookieClaims } from './tokens.js';
import type { IdentityUser, Users } from './users.js';

const Lookup = z.object({
  localId: z.array(z.string()).default([]),
  email: z.array(z.string()).default([]),
  federatedUserId: z.array(z.object({ providerId: z.string(), rawId: z.string() })).default([]),
});
// Strict, so that a change which the stand-in cannot make is refused and not ignored.
const Update = z.strictObject({
  localId: z.string(),
  tenantId: z.string().optional(),
  customAttributes: z.string().optional(),
  validSince: z.coerce.number().optional(),
  disableUser: z.boolean().optional(),
  emailVerified: z.boolean().optional(),
});
const NewCookie = z.object({ idToken: z.string(), validDuration: z.coerce.number() });

type AdminCall = (req: Request, tenantId?: string) => object | Promise<object>;

/** The calls that firebase-admin makes, with the service account's token. */
export function adminRoutes(serve: Serve, project: Project, users: Users, grants: Grants): Router {
  const lookup: AdminCall = async (req, tenantId) => {
    const { localId, email, federatedUserId } = await readJson(req, Lookup);
    const found = [
      ...localId.map((uid) => users.get(uid, tenantId)),
      ...email.map((address) => users.byEmail(address, tenantId)),
      ...federatedUserId.map((id) => users.byProvider(id.providerId, id.rawId, tenantId)),
    ].filter((user) => user !== undefined);
    return found.length > 0 ? { users: [...new Set(found)].map(userInfo) } : {};
  };

  const update: AdminCall = async (req, tenantId) => {
    const change = await readJson(req, Update);
    const user = users.get(change.localId, tenantId);
    if (!user) throw identityError('USER_NOT_FOUND');
    if (change.customAttributes !== undefined) {
      if (change.customAttributes.length > 1000) throw identityError('CLAIMS_TOO_LARGE');
      user.claims = parseJson(Buffer.from(change.customAttributes), z.looseObject({}));
    }
    if (change.validSince !== undefined) users.revoke(user, change.validSince);
    user.disabled = change.disableUser ?? user.disabled;
    user.emailVerified = change.emailVerified ?? user.emailVerified;
    return { localId: user.uid };
  };

  const list: AdminCall = (req, tenantId) => {
    const query = queryOf(req);
    const size = Number(query.get('maxResults') ?? 20);
    const after = query.get('nextPageToken') ?? '';
    const rest = users.all(tenantId).filter(({ uid }) => uid > after);
    const page = rest.sort((a, b) => (a.uid < b.uid ? -1 : 1)).slice(0, size);
    const nextPageToken = rest.length > size ? page.at(-1)?.uid : undefined;
    return page.length > 0 ? { users: page.map(userInfo), nextPageToken } : {};
  };

  const createSessionCookie: AdminCall = async (req, tenantId) => {
    const { idToken, validDuration: seconds } = await readJson(req, NewCookie);
    if (seconds < 300 || seconds > 14 * 24 * HOUR_SECONDS) throw identityError('INVALID_DURATION');
    const { user, claims } = await checkIdToken(project, users, idToken);
    if (tenantId && tenantId !== user.tenantId) throw identityError('TENANT_ID_MISMATCH');
    const sessionCookie = await project.keys.session.sign(cookieClaims(project, claims, seconds));
    return { sessionCookie };
  };

  const admin = (name: CallName, answer: AdminCall): RequestHandler =>
    serve(name, async (req) => {
      const scopes = grants.accessToken(bearerOf(req))?.scopes ?? [];
      if (!scopes.includes(CLOUD_PLATFORM) && !scopes.includes(IDENTITY_TOOLKIT)) {
        const message = 'Request had invalid authentication credentials.';
        throw gatewayError(401, 'UNAUTHENTICATED', 'CREDENTIALS_MISSING', message);
      }
      if (req.params.project !== project.id) throw identityError('PROJECT_NOT_FOUND');
      return { json: await answer(req, req.params.tenant as string | undefined) };
    });

  const base = '/v1/projects/:project{/tenants/:tenant}';
  return Router()
    .post(`${base}/accounts\\:lookup`, admin('identity.lookup', lookup))
    .post(`${base}/accounts\\:update`, admin('identity.update', update))
    .get(`${base}/accounts\\:batchGet`, admin('identity.list', list))
    .post(
      `${base}\\:createSessionCookie`,
      admin('identity.createSessionCookie', createSessionCookie),
    );
}

function userInfo(user: IdentityUser): object {
  const { email, claims } = user;
  const password = user.password ? [{ providerId: 'password', rawId: email, email }] : [];
  return {
    localId: user.uid,
    email,
    emailVerified: user.emailVerified,
    disabled: user.disabled,
    tenantId: user.tenantId,
    customAttributes: Object.keys(claims).length > 0 ? JSON.stringify(claims) : undefined,
    validSince: String(user.validSince),
    createdAt: String(user.createdAt),
    mfaInfo: user.mfa ? [{ mfaEnrollmentId: 'phone', phoneInfo: '+12025550100' }] : undefined,
    providerUserInfo: [...password, ...user.providers],
  };
}
