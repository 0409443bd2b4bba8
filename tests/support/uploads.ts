import { hash } from 'node:crypto';
import type { App } from './app.js';
import type { Person } from './world.js';

export interface Sent {
  name?: string;
  text?: string;
  key?: string;
  [field: string]: unknown;
}

/** One person's calls to one instance, with each way of uploading under the same arguments. */
export function uploadsOf(app: App, as: Person) {
  const call = (route: string, json?: unknown, key?: string) =>
    app.call(route.replace(' ', ' /api/v1'), {
      as,
      json,
      headers: key ? { 'idempotency-key': key } : {},
    });

  async function start({ name = 'a.txt', text = 'hello', key, ...fields }: Sent = {}) {
    const json = { name, size: text.length, sha256: hash('sha256', text), ...fields };
    const reply = await call('POST /uploads', json, key);
    return {
      ...reply,
      put: (body = text) => app.call(`PUT ${reply.body.uploadUrl}`, { body }),
      complete: (on = app) => uploadsOf(on, as).call(`POST /uploads/${reply.body.id}/complete`),
      cancel: (on = app) => uploadsOf(on, as).call(`DELETE /uploads/${reply.body.id}`),
    };
  }

  return {
    call,
    start,
    form({ name = 'a.txt', text = 'hello', key, ...rest }: Sent = {}) {
      const fields = Object.entries(rest).map(([field, value]) => [
        field,
        typeof value === 'string' ? value : JSON.stringify(value),
      ]);
      return app.upload({ as, bytes: text, key, fields: { name, ...Object.fromEntries(fields) } });
    },
    async callable({ name = 'a.txt', text = 'hello', key, ...fields }: Sent = {}) {
      const data = { name, data: btoa(text), idempotencyKey: key, ...fields };
      const reply = await app.call('POST /upload/call/uploadFile', { as, json: { data } });
      return { ...reply, body: reply.body.result ?? reply.body.error.details };
    },
    async direct(sent: Sent = {}) {
      const upload = await start(sent);
      if (upload.status !== 201) return upload;
      await upload.put();
      return upload.complete();
    },
    text: async (id: string) => (await call(`GET /files/${id}/content`)).text,
    list: async (query = '') => (await call(`GET /files?${query}`)).body.files,
  };
}

export const WAYS = ['form', 'callable', 'direct'] as const;
