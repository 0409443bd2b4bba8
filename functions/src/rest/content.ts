import { pipeline } from 'node:stream/promises';
import type { Request, Response } from 'express';
import { DrivegateError } from '../core/errors.js';
import { inUnits, limits } from '../core/limits.js';
import { parseBoolean } from '../core/text.js';
import type { Content } from '../files/content.js';
import { searchParamsOf } from '../http/request.js';
import { contentTypeOf, dispositionOf, savedName } from './presentation.js';

const SANDBOX =
  "sandbox; default-src 'none'; img-src 'self' data:; media-src 'self'; style-src 'unsafe-inline'";

interface Span {
  start: number;
  end: number;
  partial: boolean;
}

/** Undefined when the whole file is asked for and one reply cannot hold it. */
function spanOf(req: Request, res: Response, size: number, etag: string): Span | undefined {
  const stillSame = (req.headers['if-range'] ?? etag) === etag;
  const ranges =
    stillSame && /^bytes=\d*-\d*$/.test(req.headers.range ?? '') ? req.range(size) : undefined;
  if (ranges === -1) {
    // A suffix longer than the file means all of it.
    const suffix = Number(/^bytes=-(\d+)$/.exec(req.headers.range ?? '')?.[1]);
    if (size > 0 && suffix > size) {
      return { start: 0, end: Math.min(size, limits.responseBytes), partial: true };
    }
    res.setHeader('content-range', `bytes */${size}`);
    throw new DrivegateError('range_not_satisfiable', `The file has ${size} bytes.`);
  }
  const range = typeof ranges === 'object' ? ranges[0] : undefined;
  // A range may be answered in part; players and download managers then ask for the rest.
  if (range) {
    return {
      start: range.start,
      end: Math.min(range.end + 1, range.start + limits.responseBytes),
      partial: true,
    };
  }
  const fits = size <= limits.responseBytes || req.method === 'HEAD';
  return fits ? { start: 0, end: size, partial: false } : undefined;
}

function tooLarge(name: string, size: number): DrivegateError {
  const detail =
    `A function can send ${inUnits(limits.responseBytes)} at once, and the file has ${size} bytes. ` +
    "Ask for it in parts with Range, as Drivegate's clients do.";
  return new DrivegateError('too_large', detail, { members: { name, size } });
}

function isFresh(req: Request, etag: string): boolean {
  const known = req.headers['if-none-match']?.split(',') ?? [];
  return known.some((tag) => [etag, `W/${etag}`, '*'].includes(tag.trim()));
}

function cacheControl({ cache }: Content): string {
  // Kept by the browser but asked about every time, so that a revocation takes hold at once.
  if (!cache?.seconds) return 'private, no-cache';
  return `${cache.shared ? 'public' : 'private'}, max-age=${cache.seconds}`;
}

function wantsDownload(req: Request): boolean {
  const value = searchParamsOf(req).get('download');
  return value !== null && parseBoolean(value) !== false;
}

export async function sendContent(
  req: Request,
  res: Response,
  content: Content,
  left: AbortSignal,
): Promise<void> {
  const { mimeType, size } = content.file;
  const etag = `"${content.version}"`;
  const validators = { etag, 'cache-control': cacheControl(content) };
  res.setHeader('accept-ranges', 'bytes');
  if (isFresh(req, etag)) return void res.writeHead(304, validators).end();

  const name = await savedName(content.file.name, mimeType);
  const span = spanOf(req, res, size, etag);
  if (!span) throw tooLarge(name, size);
  const { start, end, partial } = span;

  // Players leave whenever they seek, and may have done so while the file was looked up.
  if (left.aborted) return;
  const chunks = content.read(start, req.method === 'HEAD' ? start : end, left);
  try {
    // Read before the headers go, while a failure can still be explained.
    const first = await chunks.next();
    const bytes = first.done ? Buffer.of() : first.value;
    const sample = { bytes, isStart: start === 0, isEnd: start + bytes.length === size };
    res.writeHead(partial ? 206 : 200, {
      ...validators,
      'content-type': contentTypeOf(mimeType, sample),
      // With a length, the platform's larger limit for replies that are not streamed applies.
      'content-length': end - start,
      ...(partial && { 'content-range': `bytes ${start}-${end - 1}/${size}` }),
      'content-disposition': dispositionOf(name, mimeType, wantsDownload(req)),
      'content-security-policy': SANDBOX,
      'referrer-policy': 'no-referrer',
    });
    res.write(bytes);
    await pipeline(chunks, res);
  } catch (error) {
    if (!left.aborted || error instanceof DrivegateError) throw error;
  } finally {
    await chunks.return(undefined);
  }
}
