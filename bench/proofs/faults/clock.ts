// Preloaded into one housekeeping instance, so that days can pass between two of its runs.
import { subscribe } from 'node:diagnostics_channel';
import type { IncomingMessage } from 'node:http';

const realNow = Date.now;

subscribe('http.server.request.start', (message) => {
  const aheadMs = Number((message as { request: IncomingMessage }).request.headers['x-ahead-ms']);
  Date.now = () => realNow() + aheadMs;
});
