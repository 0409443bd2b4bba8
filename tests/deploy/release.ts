import { mkdirSync } from 'node:fs';
import { must } from '../stack/command.js';

/** What this commit exported, served and stored has to keep working. */
const RELEASE = '18d554e';

/** Copies the released tree, or one folder of it, out of Git's history. */
export async function checkOutRelease(to: string, folder = '') {
  mkdirSync(to, { recursive: true });
  await must('git', ['cat-file', '-e', RELEASE]).catch(() => {
    throw new Error(`This clone lacks the commit ${RELEASE}. Run: git fetch --unshallow`);
  });
  const script = 'git archive "$0" | tar -x -C "$1"';
  await must('bash', ['-o', 'pipefail', '-c', script, `${RELEASE}:${folder}`, to]);
}
