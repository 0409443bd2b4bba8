import type { App } from 'firebase-admin/app';
import type { CollectionReference, DocumentData, Timestamp } from 'firebase-admin/firestore';
import { codeOf, DrivegateError, misconfigured } from '../core/errors.js';
import type { Settings } from '../settings/settings.js';

export type Stored<T> = T & { id: string };

/**
 * The little that Drivegate asks of Firestore. There are no transactions: `create` elects one
 * winner and `increment` counts, which every Firestore, emulated ones included, gets right.
 */
export interface Collection<T> {
  get(id: string): Promise<Stored<T> | undefined>;
  where(field: keyof T & string, value: string): Promise<Stored<T>[]>;
  /** False when the document already exists. */
  create(id: string, document: T): Promise<boolean>;
  set(id: string, document: T): Promise<void>;
  /** Does nothing when the document is gone. */
  update(id: string, changes: Partial<T>): Promise<void>;
  increment(id: string, field: keyof T & string, amount: number): Promise<void>;
  delete(id: string): Promise<void>;
}

export interface Store {
  collection<T extends object>(name: string, version: number): Collection<T>;
}

/** The client retries for minutes by itself; a caller deserves an answer sooner. */
const TIMEOUT_MS = 10_000;
const GRPC = { notFound: '5', alreadyExists: '6', permissionDenied: '7', failedPrecondition: '9' };

function explain(error: unknown): DrivegateError {
  if (error instanceof DrivegateError) return error;
  const code = codeOf(error);
  if ([GRPC.notFound, GRPC.permissionDenied, GRPC.failedPrecondition].includes(code)) {
    return misconfigured(
      `Firestore refused the request (gRPC ${code}). Create the default database in native mode ` +
        "and give the functions' service account roles/datastore.user.",
    );
  }
  return new DrivegateError('unavailable', `Firestore could not be reached (${code}).`);
}

const unless =
  (code: string) =>
  (error: unknown): false => {
    if (codeOf(error) === code) return false;
    throw error;
  };

export function createStore(_settings: Settings, app: () => App): Store {
  const collection = <T extends object>(name: string, version: number): Collection<T> => {
    async function run<R>(action: (collection: CollectionReference) => Promise<R>): Promise<R> {
      const { getFirestore } = await import('firebase-admin/firestore');
      const late = Promise.withResolvers<never>();
      const timer = setTimeout(late.reject, TIMEOUT_MS, { code: 'timed out' });
      try {
        return await Promise.race([action(getFirestore(app()).collection(name)), late.promise]);
      } catch (error) {
        throw explain(error);
      } finally {
        clearTimeout(timer);
      }
    }

    // `expiresAt` is milliseconds in code and a timestamp in Firestore, where TTL policies need one.
    function encode(document: Partial<T>): DocumentData {
      const { expiresAt } = document as { expiresAt?: number };
      return {
        ...document,
        ...(expiresAt !== undefined && { expiresAt: new Date(expiresAt) }),
        v: version,
      };
    }

    function decode(id: string, { v, ...fields }: DocumentData): Stored<T> {
      if (v !== version) {
        throw misconfigured(`${name} holds a format that this release cannot read.`);
      }
      const expiresAt = fields.expiresAt as Timestamp | undefined;
      return { ...fields, ...(expiresAt && { expiresAt: expiresAt.toMillis() }), id } as Stored<T>;
    }

    return {
      get: (id) =>
        run(async (collection) => {
          const data = (await collection.doc(id).get()).data();
          return data && decode(id, data);
        }),
      where: (field, value) =>
        run(async (collection) => {
          const { docs } = await collection.where(field, '==', value).get();
          return docs.map((document) => decode(document.id, document.data()));
        }),
      create: (id, document) =>
        run((collection) =>
          collection
            .doc(id)
            .create(encode(document))
            .then(() => true, unless(GRPC.alreadyExists)),
        ),
      async set(id, document) {
        await run((collection) => collection.doc(id).set(encode(document)));
      },
      async update(id, changes) {
        await run((collection) =>
          collection.doc(id).update(encode(changes)).catch(unless(GRPC.notFound)),
        );
      },
      async increment(id, field, amount) {
        const { FieldValue } = await import('firebase-admin/firestore');
        await run((collection) =>
          collection.doc(id).update({ [field]: FieldValue.increment(amount) }),
        );
      },
      async delete(id) {
        await run((collection) => collection.doc(id).delete());
      },
    };
  };
  return { collection };
}
