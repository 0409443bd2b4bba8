import { misconfigured, quote } from '../../core/errors.js';
import { limits } from '../../core/limits.js';
import { readClaim, strings } from '../claims.js';
import type { Access, Requirement } from './requirement.js';

/**
 * Your own requirement, met when `test` returns or resolves to exactly `true`. `needs` finishes the
 * 403's sentence "This needs …".
 *
 * @example
 * ```ts
 * when('a paid plan', async ({ caller }) => (await planOf(caller.id)) === 'paid');
 * ```
 */
export function when(
  needs: string,
  test: (access: Access) => boolean | Promise<boolean>,
): Requirement {
  if (typeof test !== 'function') throw misconfigured('when() takes a description and a function.');
  return {
    schemes: [],
    check: async (access) => ((await test(access)) === true ? undefined : { needs }),
  };
}

/** Refuses an empty list or an unset variable, either of which would match by accident. */
function listed(requirement: string, values: unknown[], word: string): string {
  if (values.length === 0 || values.some((value) => value == null || value === '')) {
    throw misconfigured(`${requirement}() needs one value or more, none of them empty.`);
  }
  return values.map(quote).join(` ${word} `);
}

/**
 * Met by any caller with a valid credential.
 *
 * @example
 * ```ts
 * gate.route(signedIn(), (_req, res, caller) => res.json({ id: caller.id }));
 * ```
 */
export function signedIn(): Requirement {
  return { schemes: [], check: () => undefined };
}

/**
 * Met when the credential is of any of these schemes. An unknown name is refused at start-up.
 *
 * @example
 * ```ts
 * scheme('firebase', 'session');
 * ```
 */
export function scheme(...names: string[]): Requirement {
  const needs = `a credential of the scheme ${listed('scheme', names, 'or')}`;
  return { ...when(needs, ({ caller }) => names.includes(caller.scheme)), schemes: names };
}

/**
 * Met by a Firebase user, however they signed in. Other issuers can hand out roles of any name, so
 * pair it with `role`.
 *
 * @example
 * ```ts
 * allOf(firebaseUser(), role('admin'));
 * ```
 */
export function firebaseUser(): Requirement {
  return when('a Firebase user', ({ caller }) => caller.uid !== null);
}

/**
 * Met when the caller has any of these roles.
 *
 * @example
 * ```ts
 * role('editor', 'admin');
 * ```
 */
export function role(...roles: string[]): Requirement {
  const needs = `the role ${listed('role', roles, 'or')}`;
  return when(needs, ({ caller }) => roles.some((name) => caller.roles.includes(name)));
}

/**
 * Met when the caller has all of these scopes.
 *
 * @example
 * ```ts
 * scope('files:read', 'files:write');
 * ```
 */
export function scope(...scopes: string[]): Requirement {
  const needs = `the scope ${listed('scope', scopes, 'and')}`;
  return when(needs, ({ caller }) => scopes.every((name) => caller.scopes.includes(name)));
}

/**
 * Met when the claim equals, or is a list that holds, any of these values. `name` may be a dotted
 * path.
 *
 * @example
 * ```ts
 * claim('firebase.sign_in_provider', 'google.com', 'apple.com');
 * ```
 */
export function claim(name: string, ...values: (string | number | boolean)[]): Requirement {
  const needs = `the claim ${quote(name)} to be ${listed('claim', values, 'or')}`;
  return when(needs, ({ caller }) => {
    const actual: unknown[] = [readClaim(caller.claims, name)].flat();
    return values.some((value) => actual.includes(value));
  });
}

/**
 * Met when the issuer says that the caller's e-mail address is verified.
 *
 * @example
 * ```ts
 * createDrivegate({ policies: { files: verifiedEmail() } });
 * ```
 */
export function verifiedEmail(): Requirement {
  return when('a verified e-mail address', ({ caller }) => caller.emailVerified);
}

/**
 * Met by a Google ID token whose `hd` claim is one of these Workspace domains. An address that
 * merely ends in the domain proves no membership.
 *
 * @example
 * ```ts
 * hostedDomain('example.com');
 * ```
 */
export function hostedDomain(...domains: string[]): Requirement {
  const needs = `a Google ID token from the domain ${listed('hostedDomain', domains, 'or')}`;
  const allowed = domains.map((domain) => domain.toLowerCase());
  return when(
    needs,
    ({ caller }) =>
      caller.scheme === 'google' && strings(caller.claims.hd).some((hd) => allowed.includes(hd)),
  );
}

/**
 * Met when the caller signed in within the last `seconds`. It reads `auth_time`, which refreshing a
 * token does not move.
 *
 * @example
 * ```ts
 * allOf(role('admin'), recentSignIn(5 * 60));
 * ```
 */
export function recentSignIn(seconds: number): Requirement {
  if (!(seconds > 0)) throw misconfigured('recentSignIn() needs a positive number of seconds.');
  return when(`a sign-in within the last ${seconds} seconds`, ({ caller }) => {
    const { auth_time: signedInAt } = caller.claims;
    return typeof signedInAt === 'number' && Date.now() / 1000 - signedInAt <= seconds;
  });
}

/**
 * Met while the user exists, is enabled, and has lost neither the sign-in nor a role. It costs a
 * lookup on every request and fails with 401. OIDC and shared-secret tokens cannot meet it.
 *
 * @example
 * ```ts
 * allOf(firebaseUser(), role('admin'), notRevoked());
 * ```
 */
export function notRevoked(): Requirement {
  return {
    schemes: [],
    async check({ caller }, { schemes }) {
      const source = schemes.get(caller.scheme);
      if (!source?.revocation) return { needs: 'a credential whose revocation can be checked' };
      const revoked = await source.revocation(caller);
      return revoked === undefined ? undefined : { revoked };
    },
  };
}

/**
 * Met when `X-Firebase-AppCheck` holds a valid App Check token, from one of these apps if any are
 * named.
 *
 * @example
 * ```ts
 * createDrivegate({ policies: { files: appCheck('1:1234567890:android:0a1b2c3d') } });
 * ```
 */
export function appCheck(...appIds: string[]): Requirement {
  const needs = 'a valid App Check token in X-Firebase-AppCheck';
  return {
    schemes: [],
    async check({ request }, verifiers) {
      const value = request.header('x-firebase-appcheck');
      if (!value || value.length > limits.credentialBytes) return { needs };
      const verified = await verifiers.appCheck({ value });
      if ('reason' in verified) return { needs: `${needs}. ${verified.reason.replace(/\.$/, '')}` };
      const { sub: app } = verified.claims;
      const allowed =
        typeof app === 'string' && app !== '' && (appIds.length === 0 || appIds.includes(app));
      return allowed ? undefined : { needs: 'an App Check token from an allowed app' };
    },
  };
}
