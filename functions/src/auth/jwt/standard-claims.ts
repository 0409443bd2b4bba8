import type { Claims } from '../caller.js';
import { readClaim } from '../claims.js';

/** Issuers written in PHP or .NET often give these as text, or as null for none. */
export function withNumericDates(claims: Claims): Claims {
  const read = { ...claims };
  for (const name of ['exp', 'iat', 'nbf', 'auth_time']) {
    const date = claims[name];
    if (date === null) delete read[name];
    else if (typeof date === 'string' && /^\d+(\.\d+)?$/.test(date)) read[name] = Number(date);
  }
  return read;
}

/**
 * A claim that identifies someone, as text. A whole number is read from the token's own digits,
 * because two ids above 2^53 can be one JavaScript number.
 */
export function readIdentifier(token: string, claims: Claims, name: string): unknown {
  const value = readClaim(claims, name);
  if (typeof value !== 'number') return value;
  const payload = Buffer.from(token.split('.')[1] ?? '', 'base64url').toString();
  const digitsAsText = (_key: string, parsed: unknown, context?: { source?: string }): unknown =>
    /^-?\d+$/.test(context?.source ?? '') ? context?.source : parsed;
  return readClaim(JSON.parse(payload, digitsAsText) as Claims, name);
}
