import type { Evidence } from '../evidence.js';
import { auditFiles } from './files.js';
import { auditHooks } from './hooks.js';
import { auditQuota } from './quota.js';
import type { Difference, Report } from './reading.js';
import { auditSharing } from './sharing.js';

/** Compares Drive, the quota counters and the hooks' log with what each client was told. */
export function audit(evidence: Evidence): Difference[] {
  const { stories, accounts, history, items, hookRuns } = evidence;
  const differences: Difference[] = [];
  const about =
    (subject: string): Report =>
    (kind, detail) =>
      differences.push({ kind, subject, detail });

  const runsByName = Map.groupBy(hookRuns, ({ file }) => file.name);
  for (const story of stories) {
    const report = about(story.name);
    const versions = history.get(story.name) ?? [];
    const runs = runsByName.get(story.name) ?? [];
    auditFiles(evidence, story, report);
    auditSharing(story, versions, report);
    auditHooks(story, versions, runs, report);
    if (runs.some(({ ownerId }) => ownerId !== accounts[story.user]?.uid)) {
      report('hook without a change', 'A hook ran for another owner.');
    }
  }

  const names = new Set(stories.map(({ name }) => name));
  for (const name of history.keys()) {
    if (!names.has(name)) about(name)('left behind', 'Nobody uploaded it.');
  }
  const folders = [...items.values()].filter(({ isFolder }) => isFolder);
  const places = Map.groupBy(folders, ({ drive, owner, path }) => `${drive} ${owner} ${path}`);
  for (const [place, { length }] of places) {
    if (length > 1) about(place)('two folders', `${length} folders have this path.`);
  }
  accounts.forEach(({ uid, charged }, user) => {
    if (charged !== undefined) auditQuota(evidence, user, charged, about(uid));
  });
  return differences;
}
