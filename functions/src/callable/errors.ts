import type { ServerResponse } from 'node:http';
import { HttpsError } from 'firebase-functions/https';
import { errorCatalog } from '../core/errors.js';
import { report } from '../core/log.js';
import { requestIdOf, sendJson } from '../http/reply.js';

export function toHttpsError(thrown: unknown, requestId: string, operation?: string): HttpsError {
  const { code, message, retryAfter, members } = report(thrown, { requestId, operation });
  const details = { code, requestId, ...(retryAfter !== undefined && { retryAfter }), ...members };
  return new HttpsError(errorCatalog[code][2], message, details);
}

/** Refuses a call that never reaches the SDK's own handler. */
export function sendCallableError(res: ServerResponse, thrown: unknown): void {
  const error = toHttpsError(thrown, requestIdOf(res));
  sendJson(res, error.httpErrorCode.status, { error: error.toJSON() });
}
