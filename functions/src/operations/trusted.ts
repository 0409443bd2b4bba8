import * as z from 'zod';
import { GOOGLE_ISSUERS } from '../auth/schemes/google.js';
import { DrivegateError } from '../core/errors.js';
import { parseInput } from '../core/validate.js';
import type { Content } from '../files/content.js';
import { actorFor, firebaseOwner, type Actor, type Owner } from '../files/owner.js';
import { newFileSchema } from '../files/schemas.js';
import type { Services } from '../services.js';
import * as operations from './files.js';
import type { FileOperation } from './operation.js';
import type { Files } from './types.js';

/** A Caller, a hook's `owner`, a Firebase uid, or a uid with its tenant. */
export type OwnerRef = Owner | string | { uid: string; tenant?: string | null | undefined };

async function resolveActor({ settings, directory }: Services, ref: OwnerRef): Promise<Actor> {
  const given: Partial<Owner> = typeof ref === 'string' ? { uid: ref } : (ref ?? {});
  const { uid, tenant, issuer, subject } = given;
  if (typeof uid === 'string' && uid) return actorFor(firebaseOwner(settings, uid, tenant), null);
  if (!issuer || !subject) {
    throw new DrivegateError(
      'invalid_request',
      'The owner must be a Caller, a uid or {uid, tenant}.',
    );
  }
  if (issuer !== GOOGLE_ISSUERS[0]) return actorFor(given as Owner, null);
  // A Google account's files are those of its Firebase user.
  const user = await directory.googleUser(subject);
  if (user) return actorFor(firebaseOwner(settings, user.uid), null);
  throw new DrivegateError(
    'not_found',
    'This Google account has never signed in, and has no files.',
  );
}

/** Opens the file again when its time is up, so that no size or reader is too slow for it. */
function streamOf(first: Content, reopen: () => Promise<Content>): ReadableStream<Uint8Array> {
  const leaving = new AbortController();
  async function* bytes(): AsyncGenerator<Buffer> {
    const { size } = first.file;
    for (let content = first, position = 0; position < size;) {
      const start = position;
      try {
        for await (const chunk of content.read(start, size, leaving.signal)) {
          position += chunk.length;
          yield chunk;
        }
        return;
      } catch (error) {
        if (position === start || leaving.signal.aborted) throw error;
        content = await reopen();
        if (content.version !== first.version) {
          throw new DrivegateError(
            'unavailable',
            'The file was overwritten while it was being read.',
          );
        }
      }
    }
  }

  const chunks = bytes();
  return new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const next = await chunks.next();
        if (next.done) controller.close();
        else controller.enqueue(next.value);
      },
      async cancel() {
        leaving.abort();
        await chunks.return(undefined);
      },
    },
    { highWaterMark: 0 },
  );
}

/** Runs the operations of the routes and callables, for an owner who is not there. */
export function filesOf(services: Services, ref: OwnerRef): Files {
  const actor = (): Promise<Actor> => resolveActor(services, ref);
  const run = async <Input extends z.ZodObject, Output>(
    declared: FileOperation<Input, Output>,
    fields: object = {},
  ): Promise<Output> => declared.run(parseInput(declared.input, fields), { ...services, actor });

  return {
    async upload({ data, ...fields }) {
      const input = parseInput(newFileSchema.extend({ size: z.int().min(0).optional() }), fields);
      const { uploadData } = await import('../uploads/stream.js');
      return uploadData(services.uploads, await actor(), input, data);
    },
    list: (query) => run(operations.listFiles, query),
    folders: (query) => run(operations.listFolders, query),
    get: (id, options) => run(operations.getFile, { ...options, id }),
    async download(id) {
      const open = (): Promise<Content> => run(operations.getContent, { id });
      return streamOf(await open(), open);
    },
    update: (id, changes) => run(operations.updateFile, { ...changes, id }),
    delete: (id) => run(operations.deleteFile, { id }),
    createLink: (id, options) => run(operations.createLink, { ...options, id }),
    revokeLinks: (id) => run(operations.revokeLinks, { id }),
  };
}
