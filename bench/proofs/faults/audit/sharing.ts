import type { Story, Version } from '../evidence.js';
import { arrivalOf, confirmedAt, filesIn, firstSentAt, isConfirmed, uploadOf } from './reading.js';
import type { Report } from './reading.js';

/** A request for a file to be public or private, which takes effect between two times. */
interface Wish {
  public: boolean;
  from: number;
  until: number;
  /** Only a wish that was answered with success overrides earlier ones. */
  isConfirmed: boolean;
}

function wishesFor(story: Story, file: Version[]): Wish[] {
  const [first] = file;
  const creator = uploadOf(story, first);
  const wishes: Wish[] = story.edits
    .filter(({ fileId }) => fileId === first?.id)
    .map((edit) => ({
      public: edit.kind === 'reshare',
      from: edit.sentAt,
      // An edit that its client gave up is still older than the next one.
      until: edit.endedAt,
      isConfirmed: isConfirmed(edit),
    }));
  for (const upload of story.uploads) {
    const arrivedAt = arrivalOf(upload, file)?.at ?? Infinity;
    // An overwrite makes the file private before it sends its bytes, and public only after.
    const hasEffect = upload.public === false || (upload.public && arrivedAt < Infinity);
    if (upload === creator || !hasEffect) continue;
    wishes.push({
      public: Boolean(upload.public),
      from: firstSentAt(upload),
      until: arrivedAt,
      isConfirmed: arrivedAt < Infinity && confirmedAt(upload) < Infinity,
    });
  }
  const original = { from: -Infinity, until: -Infinity, isConfirmed: true };
  const isPublic = file.some(({ stored }) => stored) && creator?.public !== false;
  // A client that never heard back was not told that its file is public.
  const mayBePrivate = !creator || confirmedAt(creator) === Infinity;
  return [
    { ...original, public: isPublic },
    ...(mayBePrivate ? [{ ...original, public: false }] : []),
    ...wishes,
  ];
}

/** The wishes that no confirmed one has followed. If they disagree, either may have won. */
function standing(wishes: Wish[]): Wish[] {
  return wishes.filter(
    ({ until }) => !wishes.some((next) => next.isConfirmed && next.from > until),
  );
}

export function auditSharing(story: Story, versions: Version[], report: Report): void {
  for (const file of filesIn(versions)) {
    const last = file.at(-1) as Version;
    const wishes = standing(wishesFor(story, file));
    if (last.public && (last.trashed || !wishes.some((wish) => wish.public))) {
      report('wrongly public', last.trashed ? 'It is in the trash.' : 'Its owner said private.');
    } else if (!last.public && !last.trashed && wishes.every((wish) => wish.public)) {
      // Drive cannot refuse such a write, and Drivegate never shares a file unasked.
      const sentAt = file[file.findLastIndex((each) => each.public) + 1]?.lateUnshareSentAt;
      const isOvertaken = wishes.some(({ until }) => (sentAt ?? Infinity) < until);
      report(
        isOvertaken ? 'closed by a late unshare' : 'wrongly private',
        'Its owner said public.',
      );
    }
  }
}

/** Whether a file was public at any moment after its owner's last unshare or delete was answered. */
export function wasExposed(story: Story, versions: Version[]): boolean {
  const edit = story.edits.at(-1);
  if (!edit || edit.kind === 'reshare' || !isConfirmed(edit)) return false;
  const file = versions.filter(({ id }) => id === edit.fileId);
  if (standing(wishesFor(story, file)).some((wish) => wish.public)) return false;
  const since = file.findLastIndex(({ at }) => at <= edit.endedAt);
  return file.slice(since).some((version) => version.public);
}
