import { quote } from '../../core/errors.js';
import type { Claims } from '../caller.js';
import { labels, readClaim } from '../claims.js';
import type { Jwt } from './peek.js';

export interface Expectations {
  issuers: readonly (string | RegExp)[];
  audiences: readonly string[];
  /** Default: `aud`. */
  audienceClaim?: string;
  algorithms: readonly string[];
  /** Seconds by which the issuer's clock may differ from ours. */
  clockTolerance: number;
  /** Puts claims into their standard types before they are checked. */
  standardize?: (claims: Claims) => Claims;
}

/** As seconds these are over 30,000 years away; as milliseconds, the years 2001 to 2128. */
const isMilliseconds = (time: unknown): boolean =>
  typeof time === 'number' && time >= 1e12 && time < 5e12;

function timeProblem(claims: Claims, tolerance: number): string | undefined {
  const now = Date.now() / 1000;
  const { exp } = claims;
  if (typeof exp !== 'number' || !Number.isFinite(exp)) {
    return 'The token has no numeric "exp" claim.';
  }
  const misread = ['exp', 'iat', 'nbf'].find((name) => isMilliseconds(claims[name]));
  if (misread) return `The token's "${misread}" is in milliseconds. It must be in seconds.`;
  if (exp + tolerance <= now) return 'The token has expired. Get a fresh one.';
  for (const name of ['iat', 'nbf', 'auth_time']) {
    const time = claims[name];
    if (time === undefined) continue;
    if (typeof time !== 'number') return `The token's "${name}" claim is not a number.`;
    if (time - tolerance > now) {
      return `The token's "${name}" is in the future. Check the issuer's clock.`;
    }
  }
  return undefined;
}

function audienceProblem(claims: Claims, expected: Expectations): string | undefined {
  const { audiences, audienceClaim = 'aud' } = expected;
  const isNamedIn = (claim: string): boolean =>
    labels(readClaim(claims, claim)).some((audience) => audiences.includes(audience));
  if (isNamedIn(audienceClaim)) return undefined;
  const where = audienceClaim === 'aud' ? '' : ` (${quote(audienceClaim)})`;
  const named = readClaim(claims, audienceClaim);
  const problem = `The token's audience${where} is ${quote(named)}, not ${audiences.join(' or ')}.`;
  const canBeSet = expected.audienceClaim !== undefined && named === undefined;
  const other = canBeSet && ['aud', 'client_id', 'azp'].find(isNamedIn);
  return other ? `${problem} It is in "${other}": see the issuer's audienceClaim.` : problem;
}

/**
 * Why a token cannot pass whoever signed it. It can only refuse, so it may run before any key is
 * fetched.
 */
export function unmetExpectation(
  { header, claims }: Jwt,
  expected: Expectations,
): string | undefined {
  const { iss } = claims;
  if (typeof header.alg !== 'string' || !expected.algorithms.includes(header.alg)) {
    return header.alg === 'none'
      ? 'The token is unsigned. Tokens from the Auth emulator work only inside the emulator.'
      : `The token's algorithm is ${quote(header.alg)}, not ${expected.algorithms.join(' or ')}.`;
  }
  if (header.crit !== undefined) {
    return 'The token has a "crit" header that this server does not support.';
  }
  const isIssuer = (issuer: string | RegExp): boolean =>
    typeof iss === 'string' && (typeof issuer === 'string' ? issuer === iss : issuer.test(iss));
  if (!expected.issuers.some(isIssuer)) {
    return `The token's issuer is ${quote(iss)}, not ${expected.issuers.join(' or ')}.`;
  }
  return audienceProblem(claims, expected) ?? timeProblem(claims, expected.clockTolerance);
}

/** For `Success.reusable`: true until the token expires or trust in its key ends. */
export function whileValid(claims: Claims, keyTrusted: () => boolean): () => boolean {
  const expiresAt = Number(claims.exp) * 1000;
  return () => Date.now() < expiresAt && keyTrusted();
}
