import { DrivegateError, hasCode } from '../core/errors.js';
import { createAuthenticator, type Principal } from './authenticator.js';
import { isRead } from './cross-site.js';
import type { Verifier } from './jwt/verifier.js';
import { registerPolicies, type Policy, type PolicyResolver } from './policies/policy.js';
import { isRequirement, type Requirement } from './policies/requirement.js';
import { routeSchemes } from './routing.js';
import type { AuthRequest, Scheme } from './scheme.js';

/** The one answer to "who is calling, and may they?". */
export interface Gatekeeper {
  policy: PolicyResolver;
  /** Returns the main caller, or throws 401, 403 or 503. */
  demand(requirement: Requirement, request: AuthRequest): Promise<Principal>;
  /** The same for any policy. Null is an anonymous request that the policy lets in. */
  admit(policy: Policy, request: AuthRequest): Promise<Principal | null>;
  /** Whether a 401 should offer Basic beside Bearer. */
  readonly offersBasic: boolean;
}

export interface GatekeeperParts {
  schemes: readonly Scheme[];
  policies: Record<string, Policy>;
  appCheck: Verifier;
  trustedOrigins: ReadonlySet<string>;
}

export function createGatekeeper({
  schemes,
  policies,
  appCheck,
  trustedOrigins,
}: GatekeeperParts): Gatekeeper {
  const routing = routeSchemes(schemes);
  const authenticator = createAuthenticator(routing, trustedOrigins);
  const verifiers = { schemes: routing.byName, appCheck };

  async function demand(requirement: Requirement, request: AuthRequest): Promise<Principal> {
    // Cookies count only when no header does, so a stale one never hides a good token.
    const explicit = await authenticator.fromHeaders(request);
    const [main, ...rest] =
      explicit.length > 0 ? explicit : await authenticator.fromCookies(request);
    if (!main) {
      throw new DrivegateError(
        'unauthenticated',
        'Sign in, and send the token as "Authorization: Bearer <token>".',
      );
    }
    const others = rest.map(({ caller }) => caller);
    const answer = requirement.check({ caller: main.caller, others, request }, verifiers);
    const denial = answer && (await answer);
    if (!denial) return main;
    throw 'revoked' in denial
      ? new DrivegateError('invalid_token', denial.revoked)
      : new DrivegateError('forbidden', `This needs ${denial.needs}.`);
  }

  async function identify(request: AuthRequest): Promise<Principal | null> {
    const [explicit] = await authenticator.fromHeaders(request);
    if (explicit) return explicit;
    try {
      return (await authenticator.fromCookies(request))[0] ?? null;
    } catch (error) {
      // The browser sent the cookie unasked; a public route should not fail over it.
      if (hasCode(error, 'invalid_token', 'forbidden')) return null;
      throw error;
    }
  }

  return {
    policy: registerPolicies(policies, [...routing.byName.keys()]),
    demand,
    admit(policy, request) {
      if (isRequirement(policy)) return demand(policy, request);
      return policy.writes && !isRead(request.method)
        ? demand(policy.writes, request)
        : identify(request);
    },
    offersBasic: routing.byAuthorization.has('basic'),
  };
}
