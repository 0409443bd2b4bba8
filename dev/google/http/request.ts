import type { Request } from 'express';
import type { z } from 'zod';
import { driveError } from './errors.js';

export const queryOf = (req: Request): URLSearchParams =>
  new URL(req.originalUrl, 'http://stand-in').searchParams;

export const bearerOf = (req: Request): string =>
  /^Bearer (.+)$/i.exec(req.get('Authorization') ?? '')?.[1] ?? '';

const keptBodies = new WeakMap<Request, Buffer>();

/** Reads the whole body now, so that the call can be carried out after its client has gone. */
export async function keepBody(req: Request): Promise<void> {
  keptBodies.set(req, await readBody(req, Infinity));
}

/** The body as it arrives. Leaving the loop early keeps the connection open for the reply. */
export function piecesOf(req: Request): AsyncIterable<Buffer> | Buffer[] {
  const kept = keptBodies.get(req);
  return kept ? [kept] : req.iterator({ destroyOnReturn: false });
}

export async function readBody(req: Request, limit = 2 ** 20): Promise<Buffer> {
  const pieces: Buffer[] = [];
  let size = 0;
  for await (const piece of piecesOf(req)) {
    size += piece.length;
    if (size > limit) throw driveError(413, 'uploadTooLarge', 'Request Too Large');
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}

export function parseJson<T>(bytes: Buffer, schema: z.ZodType<T>): T {
  let value: unknown;
  try {
    value = bytes.length > 0 ? JSON.parse(bytes.toString()) : {};
  } catch {
    throw driveError(400, 'parseError', 'Invalid JSON payload received.');
  }
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const where = result.error.issues.map((issue) => issue.path.join('.') || issue.message);
  throw driveError(400, 'invalid', `Invalid value for: ${where.join(', ')}`);
}

export const readJson = async <T>(req: Request, schema: z.ZodType<T>): Promise<T> =>
  parseJson(await readBody(req), schema);
