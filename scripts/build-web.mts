import { cpSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const root = join(import.meta.dirname, '..');
const assets = join(root, 'functions/lib/public');

function copySwaggerUi(): void {
  const files = [
    'swagger-ui-bundle.js',
    'swagger-ui.css',
    'oauth2-redirect.js',
    'LICENSE',
    'NOTICE',
  ];
  mkdirSync(join(assets, 'swagger'), { recursive: true });
  for (const file of files) {
    cpSync(join(root, 'node_modules/swagger-ui-dist', file), join(assets, 'swagger', file));
  }
}

/** Builds what runs in browsers. */
export async function buildWeb(): Promise<void> {
  copySwaggerUi();
  await build({
    absWorkingDir: root,
    entryPoints: ['web/app.ts', 'web/docs.ts', 'web/download.ts', 'web/style.css'],
    bundle: true,
    minify: true,
    target: 'es2022',
    outdir: assets,
    logLevel: 'warning',
  });
}
