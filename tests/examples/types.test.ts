import { join } from 'node:path';
import { packageRoot } from '../../dev/package-root.js';
import { codeBlocks } from '../auth/support/manual.js';
import { requireOutside } from '../auth/support/outside.js';
import { entryOf } from './support.js';

const ts = requireOutside('typescript');

const PREAMBLE = `
import { Readable } from 'node:stream';
import { createGzip } from 'node:zlib';
import { createDrivegate, DrivegateError, type FileEvent, type Files } from 'drivegate';
import { onCall } from 'firebase-functions/https';
import { defineSecret } from 'firebase-functions/params';
declare const db: import('firebase-admin/firestore').Firestore;
declare function sendMail(key: string, text: string): Promise<void>;
`;

const OWN_FILES = `
const gate = createDrivegate({
  hooks: {
    async afterUpload({ owner, file }) {
      await gate.files(owner).update(file.id, { metadata: { seen: 'yes' } });
    },
    afterUpdate: ({ owner, file }) => gate.files(owner).get(file.id),
  },
});
`;

const MISTAKES = `
// @ts-expect-error There is no such hook.
createDrivegate({ hooks: { beforeUplaod() {} } });
// @ts-expect-error False refuses nothing.
createDrivegate({ hooks: { beforeDelete: ({ file }) => file.public } });
// @ts-expect-error Nor does a promise of it.
createDrivegate({ hooks: { beforeUpdate: async ({ file }) => file.public } });
// @ts-expect-error There is no such field.
createDrivegate({ hooks: { beforeUpload: () => ({ private: true }) } });
// @ts-expect-error An after hook may run with no request.
createDrivegate({ hooks: { afterUpload: ({ caller }) => caller } });
// @ts-expect-error Metadata is strings.
createDrivegate().files('ann').upload({ name: 'a', data: '', metadata: { count: 1 } });
// @ts-expect-error An owner needs a uid.
createDrivegate().files({ tenant: 'acme' });
`;

test("the examples and the server page's code compile, and mistakes do not", () => {
  const snippets = [OWN_FILES, MISTAKES, ...Object.values(codeBlocks('server.md', 'ts'))];
  const sources = new Map(snippets.map((code, n) => [join(__dirname, `${n}.ts`), PREAMBLE + code]));
  const paths = [entryOf('expenses'), entryOf('nightly-report'), ...sources.keys()];
  const { options } = ts.convertCompilerOptionsFromJson({
    ...{ strict: true, target: 'es2024', module: 'nodenext', types: ['node'] },
    paths: { drivegate: [join(packageRoot, 'functions/src/library.ts')] },
  });
  const host = ts.createCompilerHost(options);
  host.readFile = (path: string) => sources.get(path) ?? ts.sys.readFile(path);
  const program = ts.createProgram(paths, options, host);
  const errors = paths.flatMap((path) => {
    const file = program.getSourceFile(path);
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
  });
  expect(ts.formatDiagnostics(errors, host)).toBe('');
});
