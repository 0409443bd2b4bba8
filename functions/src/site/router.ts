import { Router } from 'express';
import { lazy } from '../core/async.js';
import type { Services } from '../services.js';
import { openApiDocument } from '../rest/openapi.js';
import { appPage } from './pages/app.js';
import { docsPage, docsRedirectPage } from './pages/docs.js';
import { sendJson } from '../http/reply.js';
import { addAssetRoutes } from './assets.js';
import { redirect, sendPage, visitor, withNext } from './browser.js';
import { addGoogleRoutes } from './google.js';
import { addLoginRoutes } from './login.js';

/** Everything under `api` that is meant for browsers. */
export function siteRouter(services: Services): Router {
  const { settings } = services;
  const { apiPath } = settings;
  const document = lazy(() => openApiDocument(settings));
  const router = Router();

  router.get('/', async (req, res) => {
    if (await visitor(req, services)) sendPage(res, appPage(settings));
    else redirect(res, withNext(`${apiPath}/login`, `${apiPath}/`));
  });
  router.get('/docs', (_req, res) => sendPage(res, docsPage(settings)));
  router.get('/docs/oauth2-redirect.html', (_req, res) =>
    sendPage(res, docsRedirectPage(settings)),
  );
  router.get('/openapi.json', (_req, res) => sendJson(res, 200, document()));
  addAssetRoutes(router);
  addLoginRoutes(router, services);
  addGoogleRoutes(router, services);
  return router;
}
