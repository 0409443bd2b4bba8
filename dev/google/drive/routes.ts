import { type Request, type RequestHandler, Router } from 'express';
import type { CallName } from '../http/call.js';
import type { Reply } from '../http/reply.js';
import { queryOf } from '../http/request.js';
import type { Serve } from '../http/serve.js';
import { about } from './about.js';
import { authenticate, type Drive, type Visit } from './access.js';
import { createFromMetadata } from './create.js';
import { deleteFile, downloadFile, generateIds, getFile } from './files.js';
import { linkRoutes } from './links.js';
import { listFiles } from './list.js';
import { share, unshare } from './permissions.js';
import { thumbnailRoutes } from './thumbnails.js';
import { updateFile } from './update.js';
import { uploadRoutes } from './upload-routes.js';

type Method = (visit: Visit, req: Request) => Reply | Promise<Reply>;

export function driveRoutes(serve: Serve, drive: Drive): Router {
  const method = (name: CallName, answer: Method): RequestHandler =>
    serve(name, (req) => answer(authenticate(drive, req), req));
  const get = method('drive.get', getFile);
  const download = method('drive.download', downloadFile);

  return Router()
    .get('/drive/v3/about', method('drive.about', about))
    .get('/drive/v3/files', method('drive.list', listFiles))
    .post('/drive/v3/files', method('drive.create', createFromMetadata))
    .get('/drive/v3/files/generateIds', method('drive.generateIds', generateIds))
    .get('/drive/v3/files/:id', (req, res, next) =>
      (queryOf(req).get('alt') === 'media' ? download : get)(req, res, next),
    )
    .patch('/drive/v3/files/:id', method('drive.update', updateFile))
    .delete('/drive/v3/files/:id', method('drive.delete', deleteFile))
    .post('/drive/v3/files/:id/permissions', method('drive.share', share))
    .delete('/drive/v3/files/:id/permissions/:permission', method('drive.unshare', unshare))
    .use(uploadRoutes(serve, drive), linkRoutes(serve, drive), thumbnailRoutes(serve, drive));
}
