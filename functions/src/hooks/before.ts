import * as z from 'zod';
import { DrivegateError } from '../core/errors.js';
import { parseInput } from '../core/validate.js';
import { mergeMetadata } from '../files/metadata.js';
import { normalizeName, parseFolder } from '../files/names.js';
import type { Actor } from '../files/owner.js';
import { newFileSchema, type File, type FileChanges } from '../files/schemas.js';
import type { Hooks, Upload, UploadChanges } from './hooks.js';
import { runHook } from './run.js';

/** The `before` hooks. Each throws what its hook threw, and lets trusted code pass. */
export interface Rules {
  judgesUploads(actor: Actor): boolean;
  /** What the hook decided for this upload. */
  upload(actor: Actor, upload: Upload): Promise<UploadChanges>;
  /** `upload` is what `file` will be afterwards. */
  overwrite(actor: Actor, file: File, upload: Upload, seen: Upload): Promise<void>;
  /** The changes to make, which `beforeUpload` may have altered. */
  update(actor: Actor, file: File, changes: FileChanges): Promise<FileChanges>;
  delete(actor: Actor, file: File): Promise<void>;
}

// Not strict, so that a hook may return `{ ...upload, folder }`.
const answerSchema = z
  .object(newFileSchema.shape)
  .pick({
    name: true,
    description: true,
    folder: true,
    metadata: true,
    public: true,
    overwrite: true,
  })
  .partial();

const keptPrivate = (): DrivegateError =>
  new DrivegateError('forbidden', "This app's rules keep this file private.");

export function createRules(hooks: Hooks): Rules {
  async function ask({ caller }: Actor, upload: Upload, file?: File): Promise<UploadChanges> {
    if (!caller || !hooks.beforeUpload) return {};
    const event = structuredClone({ upload, ...(file && { file }) });
    const returned = await runHook('beforeUpload', () =>
      hooks.beforeUpload?.({ caller, ...event }),
    );
    const answer = parseInput(answerSchema, returned ?? {});
    return {
      ...answer,
      ...(answer.name !== undefined && { name: normalizeName(answer.name) }),
      ...(answer.folder !== undefined && { folder: parseFolder(answer.folder).join('/') }),
    };
  }

  async function askUpdate({ caller }: Actor, file: File, changes: object): Promise<void> {
    if (!caller || !hooks.beforeUpdate) return;
    const event = structuredClone({ file, changes });
    await runHook('beforeUpdate', () => hooks.beforeUpdate?.({ caller, ...event }));
  }

  /** The hook decides only what the edit names: a new name must not move last month's file. */
  async function asUpload(actor: Actor, file: File, changes: FileChanges): Promise<FileChanges> {
    const { size, mimeType } = file;
    const upload: Upload = {
      name: changes.name ?? file.name,
      description: changes.description ?? file.description,
      folder: changes.folder ?? file.folder ?? '',
      metadata: mergeMetadata(file.metadata, changes.metadata),
      public: changes.public ?? file.public,
      ...{ size, type: mimeType, mimeType, overwrite: false },
    };
    const answer = await ask(actor, upload, file);
    if (answer.public === false && changes.public) throw keptPrivate();
    const decided = {
      ...changes,
      ...(answer.public === false && upload.public && { public: false }),
    };
    for (const field of ['name', 'description', 'folder'] as const) {
      if (changes[field] !== undefined) decided[field] = answer[field] ?? changes[field];
    }
    if (changes.metadata && answer.metadata) {
      const values = new Map(Object.entries(answer.metadata));
      const keys = Object.keys(changes.metadata);
      decided.metadata = Object.fromEntries(keys.map((key) => [key, values.get(key) ?? null]));
    }
    return decided;
  }

  return {
    judgesUploads: ({ caller }) => Boolean(caller && hooks.beforeUpload),
    upload: (actor, upload) => ask(actor, upload),

    async overwrite(actor, file, upload, seen) {
      const { size, mimeType, description, metadata } = upload;
      await askUpdate(actor, file, {
        size,
        mimeType,
        description,
        metadata,
        public: upload.public,
      });
      // Metadata that stays on the file may decide which rules apply to it.
      const isNews = Object.keys(metadata).some((key) => seen.metadata[key] !== metadata[key]);
      const answer = isNews ? await ask(actor, upload, file) : {};
      if (answer.public === false && upload.public) throw keptPrivate();
    },

    async update(actor, file, changes) {
      // An edit that only makes the file private can break no rule of `beforeUpload`.
      const onlyHides = Object.entries(changes).every(([, value]) => value === false);
      const decided = onlyHides ? changes : await asUpload(actor, file, changes);
      await askUpdate(actor, file, decided);
      return decided;
    },

    async delete({ caller }, file) {
      if (!caller || !hooks.beforeDelete) return;
      const event = structuredClone({ file });
      await runHook('beforeDelete', () => hooks.beforeDelete?.({ caller, ...event }));
    },
  };
}
