import { readFile } from 'node:fs/promises';
import { type Request, Router } from 'express';
import { LRUCache } from 'lru-cache';
import { driveError } from '../http/errors.js';
import type { Reply } from '../http/reply.js';
import type { Serve } from '../http/serve.js';
import { authenticate, canSee, type Drive } from './access.js';
import { type ImageType, imageTypeOf, shrinkImage } from './images.js';
import type { DriveFile } from './store.js';

function thumbnailType({ store }: Drive, file: DriveFile): ImageType | undefined {
  const isReady = Date.now() - file.uploadedAt >= store.quirks.thumbnailDelayMs;
  return isReady ? imageTypeOf(file.firstBytes) : undefined;
}

export function thumbnailFields(drive: Drive, file: DriveFile): object {
  if (!thumbnailType(drive, file)) return { hasThumbnail: false, thumbnailVersion: '0' };
  const origin = drive.store.quirks.thumbnailOrigin ?? drive.project.url;
  return {
    hasThumbnail: true,
    thumbnailVersion: String(file.revision),
    thumbnailLink: `${origin}/drive-storage/${file.id}.${file.revision}=s220`,
  };
}

/** Where `thumbnailLink` leads. The real one is on a `googleusercontent.com` host. */
export function thumbnailRoutes(serve: Serve, drive: Drive): Router {
  const { store } = drive;
  const made = new LRUCache<string, Promise<Buffer>>({ max: 200 });
  const missing = (): Error => driveError(404, 'notFound', 'Not Found');

  function mayRead(req: Request, file: DriveFile): boolean {
    if (store.inherits(file, (each) => each.public)) return true;
    const query = new URLSearchParams({ supportsAllDrives: 'true' });
    return (
      Boolean(req.get('Authorization')) && canSee({ ...authenticate(drive, req), query }, file)
    );
  }

  async function thumbnail(req: Request): Promise<Reply> {
    const [, id = '', revision, size] =
      /^(.+)\.(\d+)=s([1-9]\d*)$/.exec(req.params.link as string) ?? [];
    const file = store.get(id);
    const type = file && thumbnailType(drive, file);
    if (!type || file.revision !== Number(revision)) throw missing();
    if (!mayRead(req, file)) throw driveError(403, 'forbidden', 'Forbidden');

    const key = `${file.sha256} ${size}`;
    const image =
      made.get(key) ?? readFile(file.path).then((bytes) => shrinkImage(bytes, type, Number(size)));
    made.set(key, image);
    const bytes = await image.catch(() => Promise.reject(missing()));
    return { headers: { 'Content-Type': type }, bytes };
  }

  return Router().get('/drive-storage/:link', serve('drive.thumbnail', thumbnail));
}
