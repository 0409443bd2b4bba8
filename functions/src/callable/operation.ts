import { randomUUID } from 'node:crypto';
import {
  onCall,
  type CallableFunction,
  type CallableOptions,
  type CallableRequest,
} from 'firebase-functions/https';
import { allOf } from '../auth/policies/requirement.js';
import { appCheck } from '../auth/policies/requirements.js';
import { DrivegateError } from '../core/errors.js';
import { log } from '../core/log.js';
import { isRecord } from '../core/validate.js';
import { bodyRefusal } from '../http/body-limit.js';
import { refuseGarbledBody, releaseBody, smallBody } from '../http/body.js';
import { operationHandler, requirementOf, type Operation } from '../operations/operation.js';
import type { Services } from '../services.js';
import { toHttpsError } from './errors.js';
import { fromCallable, withholdAuthorization } from './request.js';

/** A function that speaks Firebase's callable protocol. */
export type Callable = CallableFunction<unknown, Promise<unknown>>;

export const carriesFile = ({ input }: Operation): boolean => 'data' in input.shape;

function fieldsOf({ data, rawRequest }: CallableRequest<unknown>, declared: Operation): object {
  if (rawRequest) {
    if (!carriesFile(declared)) smallBody(rawRequest);
    refuseGarbledBody(rawRequest);
    releaseBody(rawRequest);
  }
  if (data == null) return {};
  if (isRecord(data)) return { ...data, authToken: undefined };
  throw new DrivegateError('invalid_request', 'The data must be a map of fields.');
}

export function operationCallable(
  name: string,
  declared: Operation,
  services: Services,
  options: CallableOptions,
): Callable {
  const policy = requirementOf(declared, services);
  // Not the SDK's own enforcement, which gives no reason and answers a key outage with a 401.
  const requirement = services.settings.enforceAppCheck ? allOf(appCheck(), policy) : policy;
  const handle = operationHandler(declared, services, requirement);
  const callable = onCall(options, async (request: CallableRequest<unknown>) => {
    const requestId = randomUUID();
    try {
      const refusal = bodyRefusal(request.rawRequest);
      if (refusal) throw refusal;
      const result = await handle(fromCallable(request, services.settings), () =>
        fieldsOf(request, declared),
      );
      if (declared.route?.method !== 'get') {
        log('INFO', `${name} succeeded.`, { requestId, operation: name });
      }
      return result ?? null;
    } catch (error) {
      throw toHttpsError(error, requestId, name);
    } finally {
      if (request.rawRequest) releaseBody(request.rawRequest);
    }
  });
  // A proxy keeps the properties by which Firebase deploys and tests a function.
  return new Proxy(callable, {
    apply(target, _this, [req, res]: Parameters<Callable>) {
      withholdAuthorization(req);
      // Without a body the SDK would answer "Bad Request", and not say why.
      if (bodyRefusal(req)) req.body = { data: null };
      return target(req, res);
    },
  });
}
