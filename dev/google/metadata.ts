import { type Request, Router } from 'express';
import type { Serve } from './http/serve.js';
import type { Reply } from './http/reply.js';
import { queryOf } from './http/request.js';
import type { Grants } from './oauth/grants.js';
import { CLOUD_PLATFORM } from './oauth/scopes.js';
import type { Project } from './project.js';
import { HOUR_SECONDS } from './values.js';

/** The metadata server, from which Google's libraries take the function's own credential. */
export function metadataRoutes(serve: Serve, project: Project, grants: Grants): Router {
  const entries = new Map([
    ['instance', 'service-accounts/\n'],
    ['instance/service-accounts/default/email', project.serviceAccount],
    ['project/project-id', project.id],
    ['project/numeric-project-id', project.number],
    ['universe/universe-domain', 'googleapis.com'],
  ]);

  function answer(req: Request): Reply {
    if (req.get('Metadata-Flavor') !== 'Google') {
      return { status: 403, text: 'Missing required header: Metadata-Flavor' };
    }
    const entry = req.path.replace(/^\/|\/$/g, '').replace(project.serviceAccount, 'default');
    if (entry === 'instance/service-accounts/default/token') {
      // The default scope does not cover Drive, which has to be asked for by name.
      const scopes = queryOf(req).get('scopes')?.split(',') ?? [CLOUD_PLATFORM];
      const token = grants.issueAccessToken({ email: project.serviceAccount, scopes });
      return { json: { access_token: token, expires_in: HOUR_SECONDS - 1, token_type: 'Bearer' } };
    }
    const text = entries.get(entry);
    return text ? { text } : { status: 404, text: 'Not Found' };
  }

  return Router().use(
    '/computeMetadata/v1',
    (_req, res, next) => {
      res.set('Metadata-Flavor', 'Google');
      next();
    },
    serve('metadata', answer),
  );
}
