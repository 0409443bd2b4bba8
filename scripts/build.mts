import { existsSync, globSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { build, type BuildOptions } from 'esbuild';
import { buildWeb } from './build-web.mts';

const root = join(import.meta.dirname, '..');

const forNode: BuildOptions = {
  absWorkingDir: root,
  platform: 'node',
  target: 'node24',
  format: 'cjs',
  // A lazy require costs less than starting the ES module loader.
  supported: { 'dynamic-import': false },
  logLevel: 'warning',
};

/** What an earlier build left behind would be deployed and packed. */
function removeStale(from: string, to: string, built = /./): void {
  for (const file of globSync('**/*.{js,d.ts}', { cwd: join(root, to), exclude: ['public'] })) {
    const source = join(root, from, file.replace(/\.(js|d\.ts)$/, '.ts'));
    if (!existsSync(source) || !built.test(file)) rmSync(join(root, to, file), { force: true });
  }
}

/** The files in `bundled` use the functions' source, which is not built file by file. */
async function transpile(from: string, to: string, bundled: string[] = []): Promise<void> {
  const entryPoints = globSync(`${from}/**/*.ts`, {
    cwd: root,
    exclude: ['**/*.d.ts', ...bundled],
  });
  const options = { ...forNode, outbase: from, outdir: to };
  await Promise.all([
    build({ ...options, entryPoints }),
    build({
      ...options,
      entryPoints: bundled,
      bundle: true,
      packages: 'external',
      external: ['../package-root.js'],
    }),
  ]);
  removeStale(from, to);
}

/**
 * Finding and reading files dominates a cold start, so each entry becomes one file, with the part
 * of zod that it uses. Modules behind an `import()` still run only on first use.
 */
async function bundleFunctions(): Promise<void> {
  const read = (path: string): string => readFileSync(join(root, path), 'utf8');
  const { dependencies } = JSON.parse(read('functions/package.json')) as { dependencies: object };
  await build({
    ...forNode,
    entryPoints: ['functions/src/index.ts', 'functions/src/library.ts'],
    bundle: true,
    external: Object.keys(dependencies),
    // Less to parse. Names stay, so that a stack trace can still be read.
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    footer: { js: `/* Includes zod.\n\n${read('node_modules/zod/LICENSE')}*/` },
    outdir: 'functions/lib',
  });
  removeStale('functions/src', 'functions/lib', /^(index|library)\.js$|\.d\.ts$/);
}

async function buildAll(): Promise<void> {
  await Promise.all([
    bundleFunctions(),
    transpile('dev', 'dist/dev', ['dev/commands/migrate.ts']),
    transpile('bench', 'dist/bench'),
    buildWeb(),
  ]);
}

await buildAll().catch((error: Error) => {
  // esbuild has already shown its own errors, with their places in the source.
  if (!('errors' in error)) throw error;
  process.exitCode = 1;
});
