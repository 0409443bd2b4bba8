import http from 'node:http';
import https from 'node:https';
import { codeOf, DrivegateError } from './errors.js';
import { isRecord, parseJson } from './validate.js';

export interface Outgoing {
  /** Names the service in errors, since the URL may be a secret. */
  service: string;
  url: string;
  method?: string;
  headers?: Record<string, string>;
  body?: Buffer | string;
  timeoutMs: number;
  maxReplyBytes?: number;
}

export interface Reply {
  status: number;
  headers: http.IncomingHttpHeaders;
  /** Undefined when the body is not JSON. */
  body: unknown;
  /** Empty when the body is not a JSON object. */
  json: Record<string, unknown>;
}

const MAX_REPLY_BYTES = 1024 * 1024;

const unreachable = (service: string, cause: string): DrivegateError =>
  new DrivegateError('unavailable', `${service} could not be reached (${cause}).`);

function exchange({
  url,
  method,
  headers,
  body,
  timeoutMs,
}: Outgoing): Promise<http.IncomingMessage> {
  const client = url.startsWith('https:') ? https : http;
  const length = body === undefined ? {} : { 'content-length': Buffer.byteLength(body) };
  const options = {
    method,
    headers: { ...headers, ...length },
    signal: AbortSignal.timeout(timeoutMs),
  };
  return new Promise((resolve, reject) => {
    client.request(url, options, resolve).on('error', reject).end(body);
  });
}

/**
 * One HTTP exchange, following no redirect. It uses `node:http` because `fetch` copies request
 * bodies and loads a second HTTP stack at cold start.
 */
export async function send(outgoing: Outgoing): Promise<Reply> {
  const { maxReplyBytes = MAX_REPLY_BYTES } = outgoing;
  try {
    const response = await exchange(outgoing);
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of response as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > maxReplyBytes) throw Object.assign(new Error(), { code: 'reply too large' });
      chunks.push(chunk);
    }
    const body = parseJson(Buffer.concat(chunks).toString());
    return {
      status: response.statusCode ?? 0,
      headers: response.headers,
      body,
      json: isRecord(body) ? body : {},
    };
  } catch (error) {
    throw unreachable(outgoing.service, codeOf(error).replace('ABORT_ERR', 'timed out'));
  }
}

/** Stops waiting for a call that a library makes and offers no way to abort. */
export async function withDeadline<T>(service: string, ms: number, call: Promise<T>): Promise<T> {
  const late = Promise.withResolvers<never>();
  const timer = setTimeout(() => late.reject(unreachable(service, 'timed out')), ms);
  try {
    return await Promise.race([call, late.promise]);
  } finally {
    clearTimeout(timer);
  }
}
