import { isDeepStrictEqual } from 'node:util';
import type { Database, Document, Write } from '../../functions/src/firestore/database.js';
import { namedAfter } from '../../functions/src/firestore/queries.js';

export interface Move {
  from: Database;
  to: Database;
  collections: string[];
  /** Erases the originals. */
  finish: boolean;
}

/**
 * Holds each document as it was last copied. Comparing both databases with it shows which side has
 * changed since, so that an API key revoked on either side during the move stays revoked.
 */
const BASES = 'drivegateMigrationV1';
/** From here on, a missing original was erased by us, and not by its user. */
const ERASING = 'erasing';
const PAGE_SIZE = 200;
const MAX_TRIES = 10;

async function* pages(database: Database, collectionId: string): AsyncGenerator<Document[]> {
  for (let last: string | undefined; ;) {
    const query = { from: [{ collectionId }], ...namedAfter(last), limit: PAGE_SIZE };
    const page = await database.runQuery(query);
    if (page.length === 0) return;
    yield page;
    last = page.at(-1)?.name;
  }
}

const same = (a: Document | undefined, b: Document | undefined): boolean =>
  isDeepStrictEqual(a?.fields, b?.fields);

const put = (name: string, document: Document | undefined): Write =>
  document ? { update: { name, fields: document.fields ?? {} } } : { delete: name };

const ifStill = (document: Document | undefined, write: Write): Write => ({
  ...write,
  currentDocument: document ? { updateTime: document.updateTime } : { exists: false },
});

const baseName = (to: Database, path: string): string =>
  `${to.root}/${BASES}/${path.replace('/', ':')}`;

/**
 * Brings over the changes to the documents at `paths`, and counts them. Where both sides have
 * changed, the new database is the one in use, and wins.
 */
async function carry({ from, to }: Move, paths: string[], erase: boolean): Promise<number> {
  let carried = 0;
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const [originals, copies, bases] = await Promise.all([
      from.batchGet(paths.map((path) => `${from.root}/${path}`)),
      to.batchGet(paths.map((path) => `${to.root}/${path}`)),
      to.batchGet(paths.map((path) => baseName(to, path))),
    ]);
    const writes = paths.flatMap((path, index) => {
      const [original, copy, base] = [originals[index], copies[index], bases[index]];
      if (same(original, base) || (erase && !original)) return [];
      const rebase = put(baseName(to, path), original);
      if (!same(copy, base)) return [rebase];
      return [rebase, ifStill(copy, put(`${to.root}/${path}`, original))];
    });
    if (!(await to.commit(writes))) continue;
    carried += writes.filter((write) => write.currentDocument).length;

    const erased = originals.flatMap((it) => (it ? [ifStill(it, { delete: it.name })] : []));
    if (!erase || (await from.commit(erased))) return carried;
  }
  throw new Error('The documents keep changing. Run the command again.');
}

/** Safe to repeat, and to interrupt. Gives the number of documents that it wrote or removed. */
export async function moveDocuments(move: Move): Promise<number> {
  const { from, to, collections, finish } = move;
  const erasing = `${to.root}/${BASES}/${ERASING}`;
  let carried = 0;

  const [begun] = await to.batchGet([erasing]);
  if (!begun) {
    // Only its base tells of an original that has been deleted.
    for await (const page of pages(to, BASES)) {
      const paths = page.map(({ name }) => name.slice(baseName(to, '').length).replace(':', '/'));
      carried += await carry(move, paths, false);
    }
    if (finish) await to.commit([{ update: { name: erasing, fields: {} } }]);
  }
  for (const collection of collections) {
    for await (const page of pages(from, collection)) {
      const paths = page.map(({ name }) => name.slice(from.root.length + 1));
      carried += await carry(move, paths, finish);
    }
  }
  if (finish) {
    // The marker's id sorts after those of the bases, so it goes last.
    for await (const page of pages(to, BASES)) {
      await to.commit(page.map(({ name }) => ({ delete: name })));
    }
  }
  return carried;
}
