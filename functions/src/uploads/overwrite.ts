import { isDeepStrictEqual } from 'node:util';
import { getFile, type DriveFile } from '../drive/files.js';
import { searchFiles } from '../drive/search.js';
import type { NameClaim } from '../files/name-claims.js';
import { normalizeName, parseFolder, spellingsOf } from '../files/names.js';
import type { Actor } from '../files/owner.js';
import { isOwnedBy, newProperties } from '../files/record.js';
import type { File, FileChanges } from '../files/schemas.js';
import { isAttended, pause } from './attendance.js';
import { openJob, type Job, type UploadParts } from './job.js';
import { abandon, finish, ignoreOutcome } from './lifecycle.js';
import type { Upload } from './record.js';

interface Place {
  /** The upload that wants it. */
  id: string;
  /** The digest of the two below. */
  path: string;
  folder: string;
  name: string;
}

/** The owner's file of that name in that folder. Of several, the one last overwritten or changed. */
async function findFile(job: Job, place: Place, claimed?: string): Promise<DriveFile | undefined> {
  const { drive, owner } = job;
  const { folder, name, path } = place;
  const read = async (id?: string): Promise<DriveFile[]> =>
    [(id && (await getFile(drive, id))) || []].flat();
  const [parent, held] = await Promise.all([
    job.folders.find(job, parseFolder(folder)),
    read(claimed),
  ]);
  if (!parent) return undefined;
  const fits = (file: DriveFile): boolean =>
    isOwnedBy(file, owner, 'stored') &&
    Boolean(file.parents?.includes(parent)) &&
    normalizeName(file.name ?? '') === name;
  if (held.some(fits)) return held[0];

  const properties = newProperties(owner, 'stored');
  const names = spellingsOf(name);
  const [{ files }, recent] = await Promise.all([
    searchFiles(drive, { properties, parent, names, orderBy: 'modifiedTime desc', pageSize: 100 }),
    // Drive's search may not show a new file yet.
    job.ledger.documents.query({ equal: { path, replaces: false, state: 'done' }, limit: 5 }),
  ]);
  return (
    files.find(fits) ??
    (await Promise.all(recent.map(({ fileId }) => read(fileId)))).flat().find(fits)
  );
}

/** Closes an older upload's session, so that its bytes cannot come later. If they came, it stands. */
async function supersede(job: Job, older: Upload): Promise<void> {
  const { upload, file } = await abandon(job, older, 'superseded');
  if (!file) return;
  await finish(job, upload, file).catch(ignoreOutcome);
}

const kindOf = ({ name, folder, metadata }: File): unknown => [name, folder, metadata];

/**
 * The hooks allowed an overwrite for the file as it then was. Left open across an edit, it would
 * bring its bytes under a folder, a name, metadata or a public link that their rules forbid.
 */
export async function endOverwritesBefore(
  parts: UploadParts,
  actor: Actor,
  fileId: string,
  changes: FileChanges,
): Promise<void> {
  const { owner, caller } = actor;
  const { name, folder, metadata } = changes;
  const mayMatter = changes.public || (name ?? folder ?? metadata) !== undefined;
  if (!caller || !parts.rules.judgesOverwrites || !mayMatter) return;
  const overwrites = (await parts.ledger.unfinished(fileId)).filter(
    (upload) => upload.replaces && upload.owner === owner,
  );
  if (overwrites.length === 0) return;
  // Asked first, so that an edit which is refused, or repeats what is there, disturbs none.
  const { before, wanted } = await parts.editor.preview(actor, fileId, changes);
  const publishes = wanted.public && !before.public;
  if (!publishes && isDeepStrictEqual(kindOf(before), kindOf(wanted))) return;
  for (const upload of overwrites) await supersede(await openJob(parts, owner), upload);
}

/**
 * Overwrites of one file go one at a time. This waits for those that a request is working on, and
 * supersedes the rest. The turn is then taken by committing `claim`, which has one winner.
 */
export async function waitForTurn(
  job: Job,
  place: Place,
  approve: (existing: DriveFile) => Promise<void>,
): Promise<{ claim: NameClaim; existing: DriveFile | undefined } | undefined> {
  const { ledger } = job;
  for (let approved: string | undefined; ;) {
    const claim = await job.claims('file', place.path);
    const claimants = claim.fileId ? await ledger.unfinished(claim.fileId) : [];
    let older = claimants.filter(({ path }) => path === place.path);
    if (older.some(({ id }) => id === place.id)) return undefined;

    const existing = older.some(isAttended) ? undefined : await findFile(job, place, claim.fileId);
    if (existing && older.length === 0) {
      older = existing.id === claim.fileId ? claimants : await ledger.unfinished(existing.id);
    }
    if (older.some(({ id }) => id === place.id)) return undefined;
    if (older.some(isAttended)) {
      await pause(job);
      continue;
    }
    // Asked first, so that an overwrite which is refused disturbs no other.
    if (existing && approved !== existing.id) await approve(existing);
    approved = existing?.id;
    if (older.length === 0) return { claim, existing };
    for (const upload of older) await supersede(job, upload);
  }
}
