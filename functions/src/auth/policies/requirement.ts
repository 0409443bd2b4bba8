import { misconfigured } from '../../core/errors.js';
import type { Caller } from '../caller.js';
import type { Verifier } from '../jwt/verifier.js';
import type { AuthRequest, Scheme } from '../scheme.js';

/** What a requirement looks at. There is always a caller: none runs for an anonymous request. */
export interface Access {
  readonly caller: Caller;
  /** Callers proved by the request's other credentials. Their claims are never merged. */
  readonly others: readonly Caller[];
  readonly request: AuthRequest;
}

export interface Verifiers {
  readonly schemes: ReadonlyMap<string, Scheme>;
  readonly appCheck: Verifier;
}

export type Denial =
  /** What was missing, as in `the role "admin"`. Answered with 403. */
  | { readonly needs: string }
  /** The credential has been revoked. Answered with 401, so that the client gets a new one. */
  | { readonly revoked: string };

/**
 * A condition on a signed-in caller. Make one with `role`, `when` and the like, and combine them
 * with `allOf` and `anyOf`.
 *
 * @example
 * ```ts
 * const staff: Requirement = anyOf(role('support'), hostedDomain('example.com'));
 * ```
 */
export interface Requirement {
  /** Scheme names that it mentions, checked at start-up. */
  readonly schemes: readonly string[];
  check(access: Access, verifiers: Verifiers): Denial | undefined | Promise<Denial | undefined>;
}

/** A bare `{ check }` is none: one that returned false for "no" would let everyone in. */
export function isRequirement(value: unknown): value is Requirement {
  const candidate = value as Partial<Requirement> | null | undefined;
  return typeof candidate?.check === 'function' && Array.isArray(candidate.schemes);
}

function schemesOf(combinator: string, parts: Requirement[]): string[] {
  // An empty list would quietly allow everyone, or no one.
  if (parts.length === 0 || !parts.every(isRequirement)) {
    throw misconfigured(`${combinator}() takes one requirement or more, such as role('admin').`);
  }
  return parts.flatMap((part) => part.schemes);
}

/**
 * Met when every part is. They run in order, up to the first that is not met.
 *
 * @example
 * ```ts
 * allOf(scheme('firebase'), role('admin'), notRevoked());
 * ```
 */
export function allOf(...parts: Requirement[]): Requirement {
  return {
    schemes: schemesOf('allOf', parts),
    async check(access, verifiers) {
      for (const part of parts) {
        const denial = await part.check(access, verifiers);
        if (denial) return denial;
      }
      return undefined;
    },
  };
}

/** An outage in one branch matters only if no other branch allows the caller. */
async function firstToAllow(
  branches: (() => ReturnType<Requirement['check']>)[],
): Promise<Denial | undefined> {
  const denials: Denial[] = [];
  const errors: unknown[] = [];
  for (const branch of branches) {
    try {
      const denial = await branch();
      if (!denial) return undefined;
      denials.push(denial);
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
  const needs = new Set(denials.flatMap((denial) => ('needs' in denial ? denial.needs : [])));
  return denials.find((denial) => 'revoked' in denial) ?? { needs: [...needs].join(', or ') };
}

/**
 * Met when any part is. They run in order, and an outage in one matters only if no other is met.
 *
 * @example
 * ```ts
 * anyOf(role('admin'), allOf(scheme('billing'), scope('orders:read')));
 * ```
 */
export function anyOf(...parts: Requirement[]): Requirement {
  return {
    schemes: schemesOf('anyOf', parts),
    check: (access, verifiers) =>
      firstToAllow(parts.map((part) => () => part.check(access, verifiers))),
  };
}

/**
 * Met when a second credential on the request meets `part`, such as the calling service's in
 * `X-Drivegate-Authorization`.
 *
 * @example
 * ```ts
 * allOf(scheme('firebase'), alongside(scheme('billing')));
 * ```
 */
export function alongside(part: Requirement): Requirement {
  return {
    schemes: schemesOf('alongside', [part]),
    async check({ others, request }, verifiers) {
      if (others.length === 0) {
        return { needs: 'a second credential, in X-Drivegate-Authorization' };
      }
      const denial = await firstToAllow(
        others.map((caller) => () => part.check({ caller, others: [], request }, verifiers)),
      );
      return denial && 'needs' in denial
        ? { needs: `a second credential with ${denial.needs}` }
        : denial;
    },
  };
}
