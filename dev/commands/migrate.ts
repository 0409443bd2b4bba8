import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { applicationDefault } from 'firebase-admin/app';
import { hasCode } from '../../functions/src/core/errors.js';
import { openDatabase, type Database } from '../../functions/src/firestore/database.js';
import { allCollections } from '../migrate/collections.js';
import { moveDocuments } from '../migrate/move.js';
import { packageRoot } from '../package-root.js';

const SIGN_IN = 'Run "gcloud auth application-default login" as someone with roles/datastore.user.';

function connect(projectId: string, database: string): Database {
  const emulator = process.env.FIRESTORE_EMULATOR_HOST;
  if (emulator) {
    const accessToken = (): Promise<string> => Promise.resolve('owner');
    return openDatabase({ origin: `http://${emulator}`, projectId, database, accessToken });
  }
  // Google's library would otherwise run gcloud to look for a project.
  process.env.GCLOUD_PROJECT = projectId;
  const accessToken = (): Promise<string> =>
    applicationDefault()
      .getAccessToken()
      .then(
        (token) => token.access_token,
        () => Promise.reject(new Error(`There are no credentials for Google. ${SIGN_IN}`)),
      );
  const origin = 'https://firestore.googleapis.com';
  return openDatabase({ origin, projectId, database, accessToken });
}

export async function run(args: string[]): Promise<void> {
  const { project, from, to, finish } = parseArgs({
    args,
    options: {
      project: { type: 'string' },
      from: { type: 'string', default: '(default)' },
      to: { type: 'string', default: 'drivegate' },
      finish: { type: 'boolean', default: false },
    },
  }).values;
  if (!project) throw new Error('Name the project with --project.');
  if (from === to) throw new Error('--from and --to name the same database.');

  const carried = await moveDocuments({
    from: connect(project, from),
    to: connect(project, to),
    collections: allCollections(join(packageRoot, 'firestore.indexes.json')),
    finish,
  }).catch((error: unknown) => {
    if (!hasCode(error, 'misconfigured')) throw error;
    throw new Error(`Firestore refused. Do the databases ${from} and ${to} exist? ${SIGN_IN}`);
  });
  console.log(`Documents brought up to date in ${to}: ${carried}.`);
  console.log(
    finish
      ? `The originals in ${from} are erased.`
      : `Now deploy with DRIVEGATE_DATABASE=${to}, then run this again with --finish.`,
  );
}
