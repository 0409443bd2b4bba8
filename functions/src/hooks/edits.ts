import { DrivegateError, hasCode } from '../core/errors.js';
import { mergeMetadata } from '../files/metadata.js';
import type { File, FileChanges } from '../files/schemas.js';
import type { Upload, UploadChanges } from './hooks.js';

// `beforeUpload` judges edits too. Otherwise a file could be uploaded as one kind, under that
// kind's rules, and then be made into another.

type Ask = (upload: Upload) => Promise<UploadChanges>;

const TEXTS = ['name', 'description', 'folder'] as const;

export const keptPrivate = (): DrivegateError =>
  new DrivegateError('forbidden', "This app's rules keep this file private.");

function asUpload(file: File, changes: FileChanges = {}): Upload {
  const { size, mimeType } = file;
  return {
    name: changes.name ?? file.name,
    description: changes.description ?? file.description,
    folder: changes.folder ?? file.folder ?? '',
    metadata: mergeMetadata(file.metadata, changes.metadata),
    public: changes.public ?? file.public,
    ...{ size, type: mimeType, mimeType, overwrite: false },
  };
}

/** One thing that the hook may decide: a text, or a metadata entry, which null removes. */
interface Field {
  /** Undefined if `from` says nothing of it. */
  get(from: UploadChanges): string | null | undefined;
  set(changes: FileChanges, value: string | null): void;
  isNamed: boolean;
}

function fieldsOf(changes: FileChanges, keys: string[]): Field[] {
  const texts = TEXTS.map((field): Field => ({
    get: (from) => from[field],
    set: (to, value) => void (to[field] = value ?? ''),
    isNamed: changes[field] !== undefined,
  }));
  const entries = keys.map((key): Field => ({
    get: ({ metadata }) => metadata && (new Map(Object.entries(metadata)).get(key) ?? null),
    set: (to, value) => void (to.metadata = { ...to.metadata, [key]: value }),
    isNamed: Object.hasOwn(changes.metadata ?? {}, key),
  }));
  return [...texts, ...entries];
}

/**
 * The edit as the hook would have it. The hook decides what the edit names, and what it answers
 * differently because of the edit. So a file that is moved among the receipts gets a receipt's
 * metadata, but a new description neither moves last month's file nor draws a new random name.
 */
export async function judgeEdit(
  ask: Ask,
  file: File,
  changes: FileChanges,
): Promise<{ decided: FileChanges; isKeptPrivate: boolean }> {
  const upload = asUpload(file, changes);
  const answer = await ask(upload);
  if (answer.public === false && changes.public) throw keptPrivate();

  const keys = Object.keys({ ...upload.metadata, ...answer.metadata });
  const disputed = fieldsOf(changes, keys).filter(
    (field) => field.get(answer) !== undefined && field.get(answer) !== field.get(upload),
  );
  let applies = (field: Field): boolean => field.isNamed;
  if (!disputed.every(applies)) {
    // A file from before the rules may be one that they would refuse.
    const unedited = await ask(asUpload(file)).catch((error: unknown) => {
      if (error instanceof DrivegateError && !hasCode(error, 'unavailable')) return {};
      throw error;
    });
    const again = await ask(upload);
    applies = (field) => {
      const [before, after] = [field.get(unedited), field.get(answer)];
      const wasAccepted = before === undefined || before === field.get(asUpload(file));
      return field.isNamed || wasAccepted || (after !== before && after === field.get(again));
    };
  }

  const decided = {
    ...changes,
    ...(answer.public === false && upload.public && { public: false }),
  };
  for (const field of disputed.filter(applies)) field.set(decided, field.get(answer) ?? null);
  return { decided, isKeptPrivate: answer.public === false };
}
