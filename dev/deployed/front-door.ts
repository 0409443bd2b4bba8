import { once } from 'node:events';
import { createServer, request, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { pipeline } from 'node:stream';

type Locate = (name: string) => Promise<{ url: string }>;

export interface FrontDoor {
  url: string;
  close(): Promise<void>;
}

async function forward(req: IncomingMessage, res: ServerResponse, locate: Locate): Promise<void> {
  const fail = (error: Error): void => {
    if (res.headersSent) res.destroy();
    else res.writeHead(502, { connection: 'close' }).end(error.message);
  };
  const [, name, rest] = /^\/([\w-]+)(?:\/|(?=\?)|$)(.*)$/.exec(req.url ?? '') ?? [];
  if (!name) return void res.writeHead(404).end();

  const instance = await locate(name).catch(fail);
  if (!instance) return;
  // Google appends the real peer to whatever the client claimed.
  const hops = [req.headers['x-forwarded-for'] ?? [], req.socket.remoteAddress].flat();
  const headers = { ...req.headers, 'x-forwarded-for': hops.join(', ') };
  const upstream = request(instance.url, { method: req.method, path: `/${rest}`, headers });
  upstream.on('error', fail).on('response', (reply) => {
    res.writeHead(reply.statusCode ?? 502, reply.headers);
    pipeline(reply, res, () => undefined);
  });
  res.once('close', () => res.writableFinished || upstream.destroy());
  req.pipe(upstream);
}

/** Plays cloudfunctions.net: `/name/path` goes to an instance of `name` as `/path`. */
export async function openFrontDoor(locate: Locate): Promise<FrontDoor> {
  const server = createServer((req, res) => void forward(req, res, locate));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async close() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}
