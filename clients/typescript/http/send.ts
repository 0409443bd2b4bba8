import { cancelled } from '../abort.js';
import { DrivegateError } from '../errors.js';
import type { CallOptions, ClientOptions } from '../options.js';

export interface Outgoing extends CallOptions {
  method: string;
  headers: Record<string, string>;
  body?: XMLHttpRequestBodyInit;
  withCookie?: boolean;
  /** The share of the body that has left, from 0 to 1. Only a browser can tell. */
  onSent?: (fraction: number) => void;
}

/** A dead connection can stay open for minutes. No healthy one is silent for this long. */
const SILENCE_MS = 90_000;
/** `fetch` shows nothing while it sends a file's bytes, so that silence may last longer. */
const SENDING_MS = 600_000;

/** Names no URL, because an upload's URL is a credential. */
export function noReply(signal: AbortSignal | undefined, cause?: unknown): DrivegateError {
  if (signal?.aborted) return cancelled(signal);
  const message =
    'No reply came. Check the network and the URL, and that DRIVEGATE_CORS_ORIGINS lists this page.';
  return new DrivegateError('network', message, { cause });
}

async function sendWithFetch(
  url: string,
  { signal, withCookie, onSent, ...request }: Outgoing,
  fetcher: ClientOptions['fetch'] = fetch,
): Promise<Response> {
  const silent = new AbortController();
  async function within<Result>(ms: number, step: () => Promise<Result>): Promise<Result> {
    const timer = setTimeout(() => silent.abort(), ms);
    try {
      return await step();
    } catch (error) {
      throw noReply(signal, error);
    } finally {
      clearTimeout(timer);
    }
  }

  const reply = await within(onSent ? SENDING_MS : SILENCE_MS, () =>
    fetcher(url, {
      ...request,
      credentials: withCookie ? 'include' : 'omit',
      signal: signal ? AbortSignal.any([signal, silent.signal]) : silent.signal,
    }),
  );
  if (!reply.body || reply.status === 204) return reply;
  const reader = reply.body.getReader();
  const body = new ReadableStream<Uint8Array>({
    async pull(controller) {
      const { done, value } = await within(SILENCE_MS, () => reader.read());
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: () => reader.cancel(),
  });
  return new Response(body, { status: reply.status, headers: reply.headers });
}

function responseOf(request: XMLHttpRequest): Response {
  const lines = request.getAllResponseHeaders().matchAll(/^(.+?): (.*)$/gm);
  const headers = [...lines].map(([, name = '', value = '']): [string, string] => [name, value]);
  return new Response(request.responseText || null, { status: request.status, headers });
}

function sendWithXhr(url: string, outgoing: Outgoing): Promise<Response> {
  const { method, headers, body, signal, withCookie = false, onSent } = outgoing;
  return new Promise((resolve, reject) => {
    if (signal?.aborted) throw cancelled(signal);
    const request = new XMLHttpRequest();
    const abort = (): void => request.abort();
    let silence = setTimeout(abort, SILENCE_MS);

    request.upload.onprogress = ({ loaded, total }) => {
      clearTimeout(silence);
      silence = setTimeout(abort, SILENCE_MS);
      if (total > 0) onSent?.(loaded / total);
    };
    request.onloadend = () => {
      clearTimeout(silence);
      signal?.removeEventListener('abort', abort);
      if (request.status === 0) reject(noReply(signal));
      else resolve(responseOf(request));
    };
    signal?.addEventListener('abort', abort);

    request.open(method, url);
    request.withCredentials = withCookie;
    for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
    request.send(body);
  });
}

/** One request. XMLHttpRequest carries a file's bytes where it exists, since it reports progress. */
export function send(url: string, outgoing: Outgoing, options: ClientOptions): Promise<Response> {
  return outgoing.onSent && !options.fetch && typeof XMLHttpRequest === 'function'
    ? sendWithXhr(url, outgoing)
    : sendWithFetch(url, outgoing, options.fetch);
}
