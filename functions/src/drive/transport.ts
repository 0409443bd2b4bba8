import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import type { GlobalOptions } from '@googleapis/drive';
import { send } from '../core/send.js';

type Adapter = NonNullable<GlobalOptions['adapter']>;

const MAX_REPLY_BYTES = 16 * 1024 * 1024;

/**
 * Carries the JSON calls of Google's client libraries over `send`. Their own transport is a second
 * HTTP stack, which a cold start would have to load; downloads still use it.
 */
export const adapter: Adapter = async (config, ownTransport) => {
  if (config.responseType === 'stream' || !config.timeout) return ownTransport(config);
  const body = config.body as Readable | URLSearchParams | string | undefined;
  const reply = await send({
    service: 'Google',
    url: config.url.href,
    method: config.method,
    headers: { ...Object.fromEntries(config.headers), 'accept-encoding': 'identity' },
    body: body instanceof Readable ? await buffer(body) : body?.toString(),
    timeoutMs: config.timeout,
    maxReplyBytes: MAX_REPLY_BYTES,
  });
  const headers = new Headers(reply.headers as Record<string, string>);
  // Without `bodyUsed`, the library leaves the body out of its error.
  const response = {
    config,
    status: reply.status,
    headers,
    data: reply.body ?? '',
    bodyUsed: true,
  };
  return response as Awaited<ReturnType<typeof ownTransport>>;
};
