import { commit } from './commit.js';
import type { Emulator } from './emulator.js';
import type { Call } from './faults.js';
import {
  FirestoreError,
  nameOf,
  parentOf,
  unsupported,
  type Document,
  type Query,
  type Write,
} from './protocol.js';
import { runQuery } from './query.js';

/** A request that has been understood, and not yet carried out. */
export interface Invocation {
  method: Call['method'];
  /** Whole paths. */
  collections: string[];
  writes?: Write[];
  run(): { json: unknown; reads: number };
}

const ROUTE = /^\/v1\/((projects\/[^/]+\/databases\/[^/]+\/documents)(?:\/.+?)?)(?::(\w+))?$/;

/** Firestore leaves out an empty map. */
const shown = (document: Document): object => ({
  ...document,
  fields: Object.keys(document.fields).length > 0 ? document.fields : undefined,
});

function checkName(root: string, name: string): string {
  const parts = name.slice(root.length + 1).split('/');
  const wrong = parts.some((part) => /^(\.{0,2}|__.*__)$/s.test(part) || part.length > 1500);
  if (name.startsWith(`${root}/`) && parts.length % 2 === 0 && !wrong) return name;
  throw new FirestoreError('INVALID_ARGUMENT', 'That is not the name of a document here.');
}

function get(emulator: Emulator, path: string): Invocation {
  const isCollection = path.split('/').length % 2 === 0;
  return {
    method: 'get',
    collections: [isCollection ? path : parentOf(path)],
    run() {
      if (isCollection) {
        const documents = [...emulator.table(path).documents.values()].map(shown);
        return { json: documents.length > 0 ? { documents } : {}, reads: documents.length };
      }
      const document = emulator.get(path);
      if (!document) throw new FirestoreError('NOT_FOUND', `Document "${path}" not found.`);
      return { json: shown(document), reads: 1 };
    },
  };
}

function batchGet(emulator: Emulator, names: string[]): Invocation {
  return {
    method: 'batchGet',
    collections: names.map(parentOf),
    run() {
      const readTime = emulator.tick();
      const results = names.map((name) => {
        const document = emulator.get(name);
        return document ? { found: shown(document), readTime } : { missing: name, readTime };
      });
      // Firestore promises no order.
      return { json: results.reverse(), reads: names.length };
    },
  };
}

function query(emulator: Emulator, parent: string, structuredQuery: Query): Invocation {
  const collection = `${parent}/${structuredQuery.from[0]?.collectionId}`;
  return {
    method: 'runQuery',
    collections: [collection],
    run() {
      const readTime = emulator.tick();
      const found = runQuery(emulator.table(collection), structuredQuery);
      const results = found.map((document) => ({ document: shown(document), readTime }));
      return { json: results.length > 0 ? results : [{ readTime }], reads: found.length };
    },
  };
}

export function invocation(
  emulator: Emulator,
  verb: string,
  url: string,
  text: string,
): Invocation {
  const [, path, root, method] = ROUTE.exec(decodeURIComponent(url.split('?')[0] ?? '')) ?? [];
  if (!path || !root) throw new FirestoreError('NOT_FOUND', 'There is no such route.');
  if (verb === 'GET' && !method) return get(emulator, path);
  if (verb !== 'POST') throw unsupported(verb);

  const body = JSON.parse(text) as {
    documents: string[];
    structuredQuery: Query;
    writes?: Write[];
  };
  const check = (name: string): string => checkName(root, name);
  if (method === 'batchGet') return batchGet(emulator, body.documents.map(check));
  if (method === 'runQuery') return query(emulator, path, body.structuredQuery);
  if (method !== 'commit') throw unsupported(method ?? 'createDocument');
  const { writes = [] } = body;
  return {
    method,
    collections: writes.map(nameOf).map(check).map(parentOf),
    writes,
    run: () => ({ json: commit(emulator, writes), reads: 0 }),
  };
}
