import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import type { Response } from 'express';

/** Handlers return their answer instead of sending it, so that a fault can still replace it. */
export interface Reply {
  status?: number;
  headers?: Record<string, string>;
  json?: unknown;
  html?: string;
  text?: string;
  bytes?: Buffer;
  file?: { path: string; start: number; length: number };
}

export class Refusal extends Error {
  readonly reply: Reply;

  constructor(message: string, reply: Reply) {
    super(message);
    this.reply = reply;
  }
}

/** With `cutAfter`, a file's connection is closed after that many bytes. */
export async function send(res: Response, reply: Reply, cutAfter = Infinity): Promise<void> {
  res.status(reply.status ?? 200);
  // Not `res.set`, which would add a charset to a stored file's type.
  for (const [name, value] of Object.entries(reply.headers ?? {})) res.setHeader(name, value);

  if (reply.json !== undefined) res.json(reply.json);
  else if (reply.html !== undefined) res.type('html').send(reply.html);
  else if (reply.text !== undefined) res.type('text').send(reply.text);
  else if (reply.bytes) res.send(reply.bytes);
  else if (reply.file) {
    const { path, start, length } = reply.file;
    const sent = Math.min(length, cutAfter);
    res.setHeader('Content-Length', length).flushHeaders();
    if (sent > 0) {
      await pipeline(createReadStream(path, { start, end: start + sent - 1 }), res, { end: false });
    }
    if (sent < length) res.socket?.end();
    else res.end();
  } else res.end();
}
