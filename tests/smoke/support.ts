import type { Check } from '../../dev/smoke/check.js';
import { runChecks } from '../../dev/smoke/full.js';

/** Runs checks as `smoke --full` does, and gives what failed and what was printed. */
export async function run(checks: Check[], url: string, token: string, patienceMs: number) {
  const lines: string[] = [];
  const urls = { api: `${url}/api`, token: `${url}/token`, upload: `${url}/upload` };
  const failed = await runChecks(checks, { urls, token, patienceMs }, (line) => lines.push(line));
  return { failed, output: lines.join('\n') };
}
