import type { Edit, HookRun, Story, Version } from '../evidence.js';
import { confirmedAt, filesIn, firstSentAt, type Report } from './reading.js';

type Shown = HookRun['file'];

const turned = (file: Version[], to: boolean, from: number, until = Infinity): boolean =>
  file.some(
    ({ at, public: now }, index) =>
      at >= from && at <= until && now === to && file[index - 1]?.public === !to,
  );

/** Whether an edit changed the file, and `shown` is the file with that change. */
function explains(edit: Edit, previous: Edit | undefined, file: Version[], shown: Shown): boolean {
  const { kind, description, sentAt } = edit;
  if (kind === 'delete') return false;
  const wanted = kind === 'reshare';
  // A reshare adopts a share that Drive took late, after the unshare before it.
  const hid = wanted && previous?.kind === 'unshare' ? previous.sentAt : Infinity;
  const isAdopted = turned(file, true, hid, sentAt);
  const isDescribed = file.some((version) => version.description === shown.description);
  return (
    (shown.description === description && isDescribed) ||
    (shown.public === wanted && (isAdopted || turned(file, wanted, sentAt)))
  );
}

/** A change of sharing is known to be an edit's own only when no upload could have made it. */
function auditEdit(story: Story, edit: Edit, file: Version[], runs: Shown[], report: Report): void {
  const { kind, description, sentAt, endedAt } = edit;
  const wanted = kind === 'reshare';
  const isAlone = story.uploads.every(
    (upload) => confirmedAt(upload) < sentAt || firstSentAt(upload) > endedAt,
  );
  if (description && file.some((version) => version.description === description)) {
    if (!runs.some((shown) => shown.description === description)) {
      report('hook missed', `afterUpdate did not run for "${description}".`);
    }
  } else if (isAlone && turned(file, wanted, sentAt, endedAt)) {
    // A late write can undo the change at once. The hook then sees what the client was told.
    const isAsTold = (shown: Shown): boolean =>
      shown.public === edit.file?.public && shown.updatedAt === edit.file.updatedAt;
    if (!runs.some((shown) => shown.public === wanted || isAsTold(shown))) {
      report('hook missed', `afterUpdate did not run for the ${kind}.`);
    }
  }
}

export function auditHooks(
  story: Story,
  versions: Version[],
  all: HookRun[],
  report: Report,
): void {
  const stored = versions.filter((version) => version.stored);
  const runsOf = (hook: HookRun['hook'], id: string): Shown[] =>
    all.filter((run) => run.hook === hook && run.file.id === id).map(({ file }) => file);

  for (const file of filesIn(stored)) {
    const { id, trashed } = file.at(-1) as Version;
    for (const sha256 of new Set(file.map((version) => version.sha256))) {
      if (!runsOf('afterUpload', id).some((shown) => shown.sha256 === sha256)) {
        report('hook missed', `afterUpload did not run for the bytes ${sha256.slice(0, 8)}.`);
      }
    }
    if (trashed && runsOf('afterDelete', id).length === 0) {
      report('hook missed', 'afterDelete did not run.');
    }
    for (const edit of story.edits) {
      if (edit.fileId !== id || edit.kind === 'delete') continue;
      auditEdit(story, edit, file, runsOf('afterUpdate', id), report);
    }
  }

  for (const { hook, file: shown } of all) {
    const file = stored.filter(({ id }) => id === shown.id);
    const hiders = story.uploads.filter((upload) => story.overwrite && upload.public === false);
    const hasCause = {
      afterUpload: () => file.some(({ sha256 }) => sha256 === shown.sha256),
      afterDelete: () => file.some(({ trashed }) => trashed),
      afterUpdate: () =>
        story.edits.some(
          (edit, index) =>
            edit.fileId === shown.id && explains(edit, story.edits[index - 1], file, shown),
        ) || hiders.some((upload) => !shown.public && turned(file, false, firstSentAt(upload))),
    }[hook];
    if (!hasCause()) report('hook without a change', `${hook} ran.`);
  }
}
