import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import express from 'express';

export type OtherSite = Awaited<ReturnType<typeof startOtherSite>>;

/** The files of `folder`, or else an empty page. To a browser, `localhost` is not 127.0.0.1. */
export async function startOtherSite(folder?: string) {
  const app = express();
  if (folder) app.use(express.static(folder));
  const server = app.use((_req, res) => void res.type('html').end()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    url: `http://localhost:${(server.address() as AddressInfo).port}`,
    close: () => server.close().closeAllConnections(),
  };
}
