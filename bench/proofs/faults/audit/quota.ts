import type { Evidence, Story, Upload } from '../evidence.js';
import { QUOTA_BYTES } from '../plan.js';
import { arrivalOf, type Report } from './reading.js';

/** Whether an upload counts. A start that was never answered may have reserved its size. */
function counts(evidence: Evidence, story: Story, upload: Upload): boolean | 'perhaps' {
  const { way, started, sends } = upload;
  if (way === 'server' || way === 'stream') return false;
  if (arrivalOf(upload, evidence.history.get(story.name) ?? [])) return true;
  if (way !== 'direct' || evidence.isFinal) return false;
  if (started) return evidence.liveUrls.has(started.uploadUrl);
  return sends.every(({ outcome }) => outcome === 'unanswered') && 'perhaps';
}

/** A user is charged once for what reached Drive, and for what an upload URL can still take. */
export function auditQuota(
  evidence: Evidence,
  user: number,
  charged: number,
  report: Report,
): void {
  let [least, most] = [0, 0];
  for (const story of evidence.stories.filter((each) => each.user === user)) {
    for (const upload of story.uploads) {
      const verdict = counts(evidence, story, upload);
      if (verdict === true) least += upload.size;
      if (verdict) most += upload.size;
    }
  }
  if (charged < least || charged > Math.min(most, QUOTA_BYTES)) {
    const due = least === most ? least : `${least} to ${most}`;
    report('wrong quota', `${charged} bytes are charged, and ${due} are due.`);
  }
}
