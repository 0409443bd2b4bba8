import { STATUS_CODES } from 'node:http';
import type { CallName } from './call.js';
import { driveError, identityError, oauthError } from './errors.js';
import type { ErrorFault } from './fault.js';
import type { Reply } from './reply.js';

const DRIVE_REASONS: Record<number, string> = {
  400: 'badRequest',
  401: 'authError',
  403: 'forbidden',
  404: 'notFound',
  429: 'rateLimitExceeded',
};

export function errorReply(name: CallName, fault: ErrorFault): Reply {
  const { status, body, retryAfter } = fault;
  const headers = retryAfter === undefined ? undefined : { 'Retry-After': String(retryAfter) };
  if (typeof body === 'string') return { status, headers, html: body };
  return { status, headers, json: body ?? usualBody(name, fault) };
}

export function expiredTokenReply(name: CallName): Reply {
  if (name === 'identity.refresh') return identityError('TOKEN_EXPIRED').reply;
  if (name === 'oauth.token') {
    return oauthError('invalid_grant', 'Token has been expired or revoked.').reply;
  }
  return driveError(401, 'authError', 'Invalid Credentials').reply;
}

function usualBody(name: CallName, { status, reason, message }: ErrorFault): unknown {
  const prose = message ?? STATUS_CODES[status] ?? 'Error';
  if (name.startsWith('oauth.')) return oauthError(reason ?? 'internal_failure', prose).reply.json;
  if (name.startsWith('identity.')) {
    const text = [reason, message].filter(Boolean).join(' : ') || prose;
    return identityError(text, status).reply.json;
  }
  return driveError(status, reason ?? DRIVE_REASONS[status] ?? 'backendError', prose).reply.json;
}
