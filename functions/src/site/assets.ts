import { hash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { Router } from 'express';
import { lazy } from '../core/async.js';

const ASSETS = [
  'app.js',
  'docs.js',
  'download.js',
  'style.css',
  'swagger/swagger-ui-bundle.js',
  'swagger/swagger-ui.css',
  'swagger/oauth2-redirect.js',
];

async function load(name: string): Promise<{ plain: Buffer; gzipped: Buffer; etag: string }> {
  // The build bundles this module into lib/, beside public/.
  const plain = await readFile(join(__dirname, 'public', name));
  // From the content, because a deployment gives every file the same time.
  return {
    plain,
    gzipped: await promisify(gzip)(plain),
    etag: `W/"${hash('sha256', plain, 'base64url')}"`,
  };
}

export function addAssetRoutes(router: Router): void {
  for (const name of ASSETS) {
    const asset = lazy(() => load(name));
    router.get(`/assets/${name}`, async (req, res) => {
      const { plain, gzipped, etag } = await asset();
      const compressed = req.acceptsEncodings('gzip');
      res.type(extname(name)).vary('Accept-Encoding').set({ etag, 'cache-control': 'no-cache' });
      if (compressed) res.set('content-encoding', 'gzip');
      res.send(compressed ? gzipped : plain);
    });
  }
}
