import { hash, randomBytes, timingSafeEqual } from 'node:crypto';
import { userOwner, type UserRef } from '../auth/caller.js';
import type { Directory } from '../auth/directory.js';
import { tenureOf, type Tenure } from '../auth/tenure.js';
import { DrivegateError } from '../core/errors.js';
import type { Store, Stored } from '../firestore/store.js';

interface KeyDocument extends UserRef {
  owner: string;
  /** Tells the owner from a later user with the same uid. */
  userCreatedAt: string;
  tenure: Tenure;
  name: string;
  /** The secret has 256 random bits, so a slow hash would add nothing. */
  sha256: string;
  createdAt: string;
}

export interface KeySummary {
  id: string;
  name: string;
  createdAt: string;
}

export interface ApiKeys {
  create(user: UserRef, name: string): Promise<KeySummary & { key: string }>;
  list(user: UserRef): Promise<KeySummary[]>;
  revoke(user: UserRef, id: string): Promise<void>;
  /** Those that were made by the time `asOf`. */
  revokeAll(user: UserRef, asOf: number): Promise<void>;
  /** A page of keys in the order of their ids, each with its user. */
  scanUsers(after: string | undefined, limit: number): Promise<{ id: string; user: UserRef }[]>;
  /** The stored key that this text proves, if any. */
  match(key: string): Promise<Stored<KeyDocument> | undefined>;
}

const MAX_KEYS_PER_USER = 100;
const ID = /^[0-9a-f]{20}$/;
/** The prefix lets secret scanners find a leaked key; the 1 is the format's version. */
const KEY = /^dgk_1_([0-9a-f]{20})_[0-9a-f]{64}$/;

export function createApiKeys(store: Store, directory: Directory): ApiKeys {
  const keys = store.collection<KeyDocument>('drivegateApiKeys', 1);
  const keysOf = (user: UserRef): Promise<Stored<KeyDocument>[]> =>
    keys.where('owner', userOwner(user));

  return {
    async create({ uid, tenant }, name) {
      const user = { uid, tenant };
      if ((await keysOf(user)).length >= MAX_KEYS_PER_USER) {
        throw new DrivegateError(
          'invalid_request',
          `An account can have ${MAX_KEYS_PER_USER} keys. Revoke one first.`,
        );
      }
      const record = await directory.run(tenant, (auth) => auth.getUser(uid));
      const id = randomBytes(10).toString('hex');
      const key = `dgk_1_${id}_${randomBytes(32).toString('hex')}`;
      const createdAt = new Date().toISOString();
      await keys.set(id, {
        ...user,
        owner: userOwner(user),
        userCreatedAt: record.metadata.creationTime,
        tenure: tenureOf(record),
        name,
        sha256: hash('sha256', key),
        createdAt,
      });
      return { id, name, createdAt, key };
    },

    async list(user) {
      const summaries = (await keysOf(user)).map(({ id, name, createdAt }) => ({
        id,
        name,
        createdAt,
      }));
      return summaries.sort((a, b) => b.createdAt.localeCompare(a.createdAt));
    },

    async revoke(user, id) {
      const key = ID.test(id) ? await keys.get(id) : undefined;
      if (key?.owner !== userOwner(user)) {
        throw new DrivegateError('not_found', 'There is no such API key.');
      }
      await keys.delete(id);
    },

    async revokeAll(user, asOf) {
      const made = (await keysOf(user)).filter(({ createdAt }) => Date.parse(createdAt) <= asOf);
      await Promise.all(made.map(({ id }) => keys.delete(id)));
    },

    scanUsers: async (after, limit) =>
      (await keys.scan(after, limit)).map(({ id, uid, tenant }) => ({ id, user: { uid, tenant } })),

    async match(text) {
      const id = KEY.exec(text)?.[1];
      const key = id === undefined ? undefined : await keys.get(id);
      return key && timingSafeEqual(Buffer.from(key.sha256, 'hex'), hash('sha256', text, 'buffer'))
        ? key
        : undefined;
    },
  };
}
