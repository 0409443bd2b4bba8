import type { Request } from 'express';
import { DrivegateError } from '../core/errors.js';
import { jsonBody } from '../http/body.js';
import { queryOf, searchParamsOf } from '../http/request.js';
import type { Operation } from '../operations/operation.js';

/** axios and qs write the second form. */
const METADATA_KEY = /^metadata(?:\.(.*)|\[(.*)\])$/s;

/** Unknown names in a query are cache busters and trackers. In a body they are mistakes. */
function queryFields(req: Request, { input }: Operation): Record<string, unknown> {
  const takes = (name: string): boolean => Object.hasOwn(input.shape, name);
  const fields: Record<string, unknown> = Object.fromEntries(
    Object.entries(queryOf(req)).filter(([name]) => takes(name)),
  );
  if (!takes('folder')) return fields;
  // Here an empty value means something: the top folder, or empty metadata.
  const params = searchParamsOf(req);
  const metadata = [...new Set(params.keys())].flatMap((name) => {
    const key = METADATA_KEY.exec(name)?.slice(1).join('');
    const values = params.getAll(name);
    return key === undefined ? [] : [[key, values.length === 1 ? values[0] : values] as const];
  });
  return {
    ...(params.has('folder') && { folder: '' }),
    ...(metadata.length > 0 && { metadata: Object.fromEntries(metadata) }),
    ...fields,
  };
}

/** An operation's input, gathered from a request's path, query, body and headers. */
export function fieldsOf(req: Request, declared: Operation): object {
  const { input, route } = declared;
  const query = queryFields(req, declared);
  const body = route?.method === 'get' ? {} : jsonBody(req);
  const misplaced = Object.keys(query).find((name) => !(name in req.params));
  // Ignoring `?public=false` would publish the file.
  if (misplaced && route?.method !== 'get' && route?.method !== 'delete') {
    throw new DrivegateError('invalid_request', `${misplaced} goes in the JSON body, not the URL.`);
  }
  const idempotencyKey = 'idempotencyKey' in input.shape && req.headers['idempotency-key'];
  return { ...query, ...body, ...req.params, ...(idempotencyKey && { idempotencyKey }) };
}
