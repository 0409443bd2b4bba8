import type { Evidence, Exchange, Story, Upload, Version } from '../evidence.js';
import {
  arrivalOf,
  confirmedAt,
  filesIn,
  firstSentAt,
  isConfirmed,
  isGone,
  uploadOf,
} from './reading.js';
import type { Report } from './reading.js';

/** A refusal must have its cause in what the clients did. */
function isFair(story: Story, upload: Upload, { outcome, endedAt }: Exchange): boolean {
  const removals = [upload.cancel, ...story.edits.filter(({ kind }) => kind === 'delete')];
  const fair: Record<string, boolean> = {
    ok: true,
    unanswered: upload.conduct === 'impatient' || upload.cancel !== undefined,
    over_quota: upload.conduct === 'hoard',
    checksum_mismatch: upload.conduct === 'corrupt',
    upload_superseded: story.overwrite,
    not_found: removals.some((removal) => removal && removal.sentAt < endedAt),
  };
  return fair[outcome] ?? false;
}

function auditUpload(story: Story, upload: Upload, versions: Version[], report: Report): void {
  const { label, cancel, sends } = upload;
  const own = versions.filter(({ sha256 }) => sha256 === upload.sha256);
  const stored = own.find((version) => version.stored);
  if (filesIn(own).length > 1) report('doubled', `${label} is in more than one file.`);
  if (stored && upload.conduct === 'corrupt') report('altered', `${label} has the wrong bytes.`);
  if (stored && isGone(cancel)) report('not cancelled', `${label} became a file.`);

  const wasTooLate = cancel?.outcome === 'invalid_request';
  if (!stored && (wasTooLate || confirmedAt(upload) < Infinity)) {
    report('lost', `${label} was said to be stored.`);
  }
  if (cancel && !wasTooLate && !isGone(cancel)) {
    report('wrong answer', `The cancel of ${label} got ${cancel.detail}`);
  }
  for (const send of sends) {
    const { file, outcome } = send;
    const isTrue = versions.some(({ id, sha256 }) => id === file?.id && sha256 === file.sha256);
    if (!isFair(story, upload, send) || (stored && outcome === 'upload_superseded')) {
      report('wrong answer', `${label} got ${send.detail}`);
    } else if (file && stored && (file.id !== stored.id || !isTrue)) {
      report('wrong answer', `${label} was given another file than its own.`);
    }
  }
}

/** An upload is the older of two if the server knew of it before the other was first sent. */
function auditOrder(story: Story, versions: Version[], report: Report): void {
  const knownAt = (upload: Upload): number =>
    Math.min(upload.started?.at ?? Infinity, arrivalOf(upload, versions)?.at ?? Infinity);
  for (const file of filesIn(versions)) {
    const arrivals = file.filter(({ sha256 }, index) => sha256 !== file[index - 1]?.sha256);
    const uploads = arrivals.flatMap((version) => uploadOf(story, version) ?? []);
    if (uploads.length < arrivals.length) report('altered', 'It had bytes that nobody sent.');
    uploads.forEach((upload, index) => {
      const isNewer = (other: Upload): boolean =>
        other === upload || firstSentAt(other) > knownAt(upload);
      if (uploads.slice(0, index).some(isNewer)) {
        report('older over newer', `${upload.label} replaced newer bytes.`);
      }
    });
  }
}

export function auditFiles(evidence: Evidence, story: Story, report: Report): void {
  const versions = evidence.history.get(story.name) ?? [];
  const account = evidence.accounts[story.user];
  const path = ['/Drivegate', story.folder, story.name].filter(Boolean).join('/');
  for (const upload of story.uploads) auditUpload(story, upload, versions, report);
  auditOrder(story, versions, report);
  for (const edit of story.edits) {
    if (!isConfirmed(edit) && (edit.patient || edit.outcome !== 'unanswered')) {
      report('wrong answer', `The ${edit.kind} got ${edit.detail}`);
    }
  }

  let kept = 0;
  for (const file of filesIn(versions)) {
    const last = file.at(-1) as Version;
    const item = evidence.items.get(last.id);
    const isThere = item !== undefined && !last.trashed;
    const deletion = story.edits.find(
      ({ kind, fileId }) => kind === 'delete' && fileId === last.id,
    );
    if (!last.stored) {
      const upload = uploadOf(story, last);
      const isRefused = upload?.sends.some(({ outcome }) => outcome === 'checksum_mismatch');
      const isOver = evidence.isFinal || isRefused || isGone(upload?.cancel);
      if (isThere && isOver) report('left behind', 'Its unchecked bytes are still in Drive.');
      continue;
    }
    if (isThere) kept++;
    if (!isThere && !deletion) report('lost', 'It is gone, and nobody deleted it.');
    const wasRestored = file.some(({ trashed }) => trashed);
    if (isThere && (isGone(deletion) || wasRestored)) {
      report('not deleted', 'It is not in the trash.');
    }
    const isPlaced = item?.path === path && item.drive === account?.drive;
    if (item && !(isPlaced && item.owner === account?.owner)) {
      report('misplaced', `It is at ${item.path} in ${item.drive}.`);
    }
  }
  if (kept > 1) report('doubled', `${kept} files have this path.`);
}
