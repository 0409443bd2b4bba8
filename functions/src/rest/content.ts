import { pipeline } from 'node:stream/promises';
import { create as disposition } from 'content-disposition';
import type { Request, Response } from 'express';
import { codeOf, DrivegateError } from '../core/errors.js';
import { inUnits, limits } from '../core/limits.js';
import type { Content } from '../files/content.js';
import { queryOf } from '../http/request.js';

/** Types that a browser shows without running anything. Every other type is a download. */
const PASSIVE = /^(image\/(png|jpeg|gif|webp|avif|bmp)|(audio|video)\/[\w.-]+|text\/plain)$/;
/** Under their own types these could be loaded by a page whose policy trusts our origin. */
const LOADABLE = /script|^text\/css$|wasm/;
const SANDBOX =
  "sandbox; default-src 'none'; img-src 'self' data:; media-src 'self'; style-src 'unsafe-inline'";

interface Span {
  start: number;
  end: number;
  partial: boolean;
}

function spanOf(req: Request, res: Response, size: number, etag: string): Span {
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
  if (size <= limits.responseBytes || req.method === 'HEAD') {
    return { start: 0, end: size, partial: false };
  }
  throw new DrivegateError(
    'too_large',
    `A function can send ${inUnits(limits.responseBytes)} at once, and the file has ${size} bytes. ` +
      'Ask for it in parts with Range, or use its webContentLink.',
  );
}

function isFresh(req: Request, etag: string): boolean {
  const known = req.headers['if-none-match']?.split(',') ?? [];
  return known.some((tag) => [etag, `W/${etag}`, '*'].includes(tag.trim()));
}

export async function sendContent(req: Request, res: Response, content: Content): Promise<void> {
  const { name, mimeType, size } = content.file;
  const etag = `"${content.version}"`;
  // Kept by the browser but asked about every time, so that a revocation takes hold at once.
  const validators = { etag, 'cache-control': 'private, no-cache' };
  res.setHeader('accept-ranges', 'bytes');
  if (isFresh(req, etag)) return void res.writeHead(304, validators).end();

  const { start, end, partial } = spanOf(req, res, size, etag);
  const chunks = content.read(start, req.method === 'HEAD' ? start : end);
  // Read before the headers go, while a failure can still be explained.
  const first = await chunks.next();
  const inline = PASSIVE.test(mimeType) && !('download' in queryOf(req));
  res.writeHead(partial ? 206 : 200, {
    ...validators,
    'content-type':
      LOADABLE.test(mimeType) || !/^[\w.+-]+\/[\w.+-]+$/.test(mimeType)
        ? 'application/octet-stream'
        : mimeType,
    // With a length, the platform's larger limit for replies that are not streamed applies.
    'content-length': end - start,
    ...(partial && { 'content-range': `bytes ${start}-${end - 1}/${size}` }),
    'content-disposition': disposition(name.replace(/[/\\\p{Cc}]/gu, '_'), {
      type: inline ? 'inline' : 'attachment',
    }),
    'content-security-policy': SANDBOX,
    'referrer-policy': 'no-referrer',
  });
  if (!first.done) res.write(first.value);
  await pipeline(chunks, res).catch((error: unknown) => {
    // The reader left, as players do whenever they seek.
    if (codeOf(error) !== 'ERR_STREAM_PREMATURE_CLOSE') throw error;
  });
}
