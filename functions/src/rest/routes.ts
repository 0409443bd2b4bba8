import type { Router } from 'express';
import type { Content } from '../files/content.js';
import { operations } from '../operations/index.js';
import { operationHandler, type Operation } from '../operations/operation.js';
import { contentSchema } from '../operations/shapes.js';
import type { Services } from '../services.js';
import { logChange } from '../http/endpoint.js';
import { readerLeft, sendJson, wrongMethod } from '../http/reply.js';
import { toAuthRequest } from '../http/request.js';
import { fieldsOf } from './fields.js';

export function addOperationRoutes(router: Router, services: Services): void {
  const methodsByPath = new Map<string, string[]>();
  for (const [name, declared] of Object.entries<Operation>(operations)) {
    const { route, output } = declared;
    if (!route) continue;
    const path = route.path.replace(/\{(\w+)\}/g, ':$1');
    methodsByPath.set(path, [...(methodsByPath.get(path) ?? []), route.method.toUpperCase()]);
    const handle = operationHandler(declared, services);
    router[route.method](path, async (req, res) => {
      const left = output === contentSchema ? readerLeft(res) : undefined;
      const request = toAuthRequest(req, services.settings);
      const result = await handle(request, () => fieldsOf(req, declared), left);
      if (route.method !== 'get') logChange(res, name);
      if (left) await (await import('./content.js')).sendContent(req, res, result as Content, left);
      else if (output) sendJson(res, route.status ?? 200, result);
      else res.writeHead(204).end();
    });
  }
  for (const [path, methods] of methodsByPath) {
    router.all(path, (_req, res) => Promise.reject(wrongMethod(res, methods.toSorted())));
  }
}
