import type { Caller } from '../auth/caller.js';
import { replacing } from '../files/metadata.js';
import type { Actor } from '../files/owner.js';
import type { File, FileChanges } from '../files/schemas.js';
import { parseAnswer } from './answer.js';
import { judgeEdit, keptPrivate } from './edits.js';
import type { BeforeUpdateEvent, Hooks, OwnerEvent, Upload, UploadChanges } from './hooks.js';
import { runHook } from './run.js';

/** The `before` hooks. Each throws what its hook threw, and lets trusted code pass. */
export interface Rules {
  judgesUploads(actor: Actor): boolean;
  /** Whether any hook has a say in overwrites. */
  readonly judgesOverwrites: boolean;
  /** What the hook decided for this upload. */
  upload(actor: Actor, upload: Upload): Promise<UploadChanges>;
  /** `upload` is what `file` will be afterwards, and `seen` what `beforeUpload` was shown. */
  overwrite(actor: Actor, file: File, upload: Upload, seen: Upload): Promise<void>;
  /** The changes to make, which `beforeUpload` may have altered. */
  update(actor: Actor, file: File, changes: FileChanges): Promise<FileChanges>;
  delete(actor: Actor, file: File): Promise<void>;
}

/** A hook gets copies, so that only what it returns has any effect. */
async function call<Details extends object>(
  name: keyof Hooks,
  hook: ((event: Details & OwnerEvent & { caller: Caller }) => unknown) | undefined,
  { caller, identity: owner }: Actor,
  details: Details,
): Promise<unknown> {
  if (!caller || !hook) return undefined;
  const event = structuredClone({ ...details, ownerId: owner.id, owner });
  return runHook(name, () => hook({ ...event, caller }));
}

export function createRules(hooks: Hooks): Rules {
  async function ask(actor: Actor, upload: Upload, file?: File): Promise<UploadChanges> {
    const details = { upload, ...(file && { file }) };
    return parseAnswer(await call('beforeUpload', hooks.beforeUpload, actor, details), upload);
  }

  const askUpdate = (actor: Actor, file: File, changes: BeforeUpdateEvent['changes']) =>
    call('beforeUpdate', hooks.beforeUpdate, actor, { file, changes });

  return {
    judgesUploads: ({ caller }) => Boolean(caller && hooks.beforeUpload),
    judgesOverwrites: Boolean(hooks.beforeUpload ?? hooks.beforeUpdate),
    upload: (actor, upload) => ask(actor, upload),

    async overwrite(actor, file, upload, seen) {
      const { size, mimeType, description, metadata } = upload;
      const changes = {
        ...{ size, mimeType, description, public: upload.public },
        metadata: replacing(file.metadata, metadata),
      };
      await askUpdate(actor, file, changes);
      // What stays on the file may decide which rules apply to it.
      const isNews =
        description !== seen.description ||
        Object.keys(metadata).some((key) => seen.metadata[key] !== metadata[key]);
      const answer = isNews ? await ask(actor, upload, file) : {};
      if (answer.public === false && upload.public) throw keptPrivate();
    },

    async update(actor, file, changes) {
      // An edit that only makes the file private can break no rule of `beforeUpload`.
      const onlyHides = Object.values(changes).every((value) => value === false);
      const { decided, isKeptPrivate } = onlyHides
        ? { decided: changes, isKeptPrivate: false }
        : await judgeEdit((upload) => ask(actor, upload, file), file, changes);
      await askUpdate(actor, file, decided);
      // A file that is private now may have a share that its upload has yet to finish.
      return isKeptPrivate ? { ...decided, public: false } : decided;
    },

    async delete(actor, file) {
      await call('beforeDelete', hooks.beforeDelete, actor, { file });
    },
  };
}
