import type { IncomingMessage } from 'node:http';

const hidden = new WeakMap<IncomingMessage, string>();

/**
 * Keeps the Functions Framework from parsing a body that we read ourselves. It answers broken JSON,
 * or a charset that it does not know, with an HTML page that names no cause. A callable's body is
 * left to it, because the Firebase SDK needs that parsed.
 */
export function hideBodyType(name: string, req: IncomingMessage): void {
  const type = req.headers['content-type'];
  const isOurs = ['api', 'token', 'upload'].includes(name) && !/^[^?]*\/call\//.test(req.url ?? '');
  if (!type || !isOurs) return;
  hidden.set(req, type);
  req.headers['content-type'] = 'application/octet-stream';
}

export function restoreBodyType(req: IncomingMessage): void {
  const type = hidden.get(req);
  if (type) req.headers['content-type'] = type;
}
