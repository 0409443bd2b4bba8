import { isDeepStrictEqual } from 'node:util';
import { digest } from '../core/digest.js';
import type { DriveFile } from '../drive/files.js';
import { mergeMetadata, replacing } from '../files/metadata.js';
import type { Actor } from '../files/owner.js';
import { toFile, toProperties } from '../files/record.js';
import type { File } from '../files/schemas.js';
import type { Upload as Proposal } from '../hooks/hooks.js';
import type { Write } from '../firestore/store.js';
import type { Job } from './job.js';
import { waitForTurn } from './overwrite.js';
import type { Plan, UploadDocument } from './record.js';
import type { Admitted } from './request.js';

/** Which file an upload goes to, and what becomes of it. `also` goes into the same commit. */
export type Destination = Pick<UploadDocument, 'fileId' | 'overwrite' | 'replaces' | 'public'> & {
  path: string;
  plan: Plan;
  also?: Write[];
};

export function planNewFile({ name, folder, mimeType, description, metadata }: Proposal): Plan {
  return {
    name,
    folder,
    mimeType,
    description: description || undefined,
    appProperties: toProperties(metadata),
  };
}

/** Sharing, description and metadata stay unless they were given, so no default publishes a file. */
function planOverwrite(
  { input }: Admitted,
  decided: Proposal,
  stored: DriveFile,
): Pick<Destination, 'plan' | 'public'> & { result: Proposal } {
  const file = toFile(stored, decided.folder);
  const shared = input.public === undefined && decided.public ? null : decided.public;
  const description = decided.description || (input.description === undefined ? undefined : '');
  const changes = input.metadata ? replacing(file.metadata, decided.metadata) : decided.metadata;
  const appProperties = toProperties(changes);
  return {
    plan: { ...planNewFile(decided), description, appProperties },
    public: shared,
    result: {
      ...decided,
      description: description ?? file.description,
      metadata: mergeMetadata(file.metadata, changes),
      public: shared ?? file.public,
    },
  };
}

const editablesOf = (file: File | Proposal): unknown => [
  file.description,
  file.metadata,
  file.public,
];

/** `decided` is the proposal after the hook. Undefined if upload `id` has been made meanwhile. */
export async function destinationOf(
  job: Job,
  actor: Actor,
  id: string,
  request: Admitted,
  decided: Proposal,
): Promise<Destination | undefined> {
  const { folder, name, overwrite } = decided;
  const path = digest(job.owner, job.drive.key, folder, name);
  const fresh = { path, overwrite, replaces: false, public: decided.public };
  const plan = planNewFile(decided);
  if (!overwrite) return { ...fresh, plan, fileId: await job.drive.newId() };

  const turn = await waitForTurn(job, { id, path, folder, name }, (stored) => {
    const { result } = planOverwrite(request, decided, stored);
    return job.rules.overwrite(actor, toFile(stored, folder), result, request.proposal);
  });
  if (!turn) return undefined;
  const fileId = turn.existing?.id ?? (await job.drive.newId());
  const destination = { ...fresh, plan, fileId, also: [turn.claim.take(fileId)] };
  if (!turn.existing) return destination;
  const changed = planOverwrite(request, decided, turn.existing);
  const file = toFile(turn.existing, folder);
  if (!isDeepStrictEqual(editablesOf(file), editablesOf(changed.result))) {
    await job.events.confirmEdits(job.owner, file);
  }
  if (changed.public) {
    Object.assign(changed.plan.appProperties, await job.sharing.allow(turn.existing));
  } else if (changed.public === false) {
    const { also, mark } = job.sharing.keepPrivate(job.owner, turn.existing);
    destination.also.push(...also);
    Object.assign(changed.plan.appProperties, mark);
  }
  return { ...destination, replaces: true, plan: changed.plan, public: changed.public };
}
