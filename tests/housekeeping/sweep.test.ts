import { randomUUID } from 'node:crypto';
import { demo } from '../../dev/demo.js';
import { createStore } from '../../functions/src/firestore/store.js';
import { sweep } from '../../functions/src/housekeeping/sweep.js';
import { useWorld } from '../support/world.js';

const world = useWorld();

/** `count` documents that are due, in the order of their numbers. */
async function backlog(count: number, fields = {}) {
  const store = createStore({ projectId: demo.projectId, database: '(default)' } as any, null!);
  const documents = store.collection<any>(randomUUID(), 1);
  const ids = Array.from({ length: count }, (_, n) => String(n));
  for (let n = 0; n < count; n += 100) {
    const batch = ids.slice(n, n + 100);
    await store.commit(
      batch.map((id) => documents.write.set(id, { ...fields, dueAt: Number(id), looks: 0 })),
    );
  }
  async function run(attend: (id: string) => unknown = () => undefined) {
    const attended: string[] = [];
    const chore = {
      name: 'a test',
      documents,
      maxLooks: 3,
      attend: async ({ id }: any) => void (attended.push(id), await attend(id)),
    };
    await sweep(store, chore, Date.now() + 60_000);
    return attended.sort((a, b) => Number(a) - Number(b));
  }
  return { ids, run };
}

test('a backlog that is larger than one reply may be is worked off', async () => {
  // The longest description, in the characters that take most room in JSON.
  const { ids, run } = await backlog(700, { description: '\u0001'.repeat(4096) });
  expect(await run()).toEqual(ids);
});

test('a run takes the oldest thousand, and a slow one holds up no other', async () => {
  const { ids, run } = await backlog(1050);
  const last = Promise.withResolvers<void>();
  const attend = (id: string) => (id === '0' ? last.promise : id === '999' && last.resolve());
  expect(await run(attend)).toEqual(ids.slice(0, 1000));
});

test('a document that cannot be put off is tried once in a run', async () => {
  const { ids, run } = await backlog(150);
  world.firestoreServer.faults.add({
    kind: 'error',
    status: 'INVALID_ARGUMENT',
    match: (_call, [write]) => Boolean(write?.update?.name.endsWith('/0')),
  });
  expect(await run()).toEqual(ids.slice(1));
});
