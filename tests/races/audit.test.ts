import { audit } from '../../bench/proofs/faults/audit/index.js';
import { wasExposed } from '../../bench/proofs/faults/audit/sharing.js';

// The fault run passes when its audit finds nothing. So each kind of damage is planted here.

const told = (sentAt, outcome = 'ok', file?) => ({
  ...{ sentAt, endedAt: sentAt + 9, tries: 1 },
  ...{ outcome, file },
});
const version = (at, id, sha256, more = {}) => ({
  ...{ at, id, sha256, stored: true, public: false, trashed: false },
  ...more,
});
const sent = (sentAt, id, sha256, more = {}) => ({
  ...{ label: sha256, sha256, way: 'form', conduct: 'patient', size: 10 },
  sends: [told(sentAt, 'ok', { id, sha256 })],
  ...more,
});
const story = (name, uploads, edits: object[] = []) => ({
  ...{ name, user: 0, folder: 'f', overwrite: uploads.length > 1, uploads },
  edits: edits.map((edit) => ({ fileId: name, patient: true, ...edit })),
});
const item = (id, path, isFolder = false) =>
  [id, { id, path, isFolder, drive: 'team', owner: 'key' }] as const;
const ran = (hook, id, more = {}) => ({ hook, ownerId: 'ann', file: { id, name: id, ...more } });

/** Each file's id is its name, which says what happened to it. */
function sound(): any {
  const direct = (uploadUrl) => ({ way: 'direct', started: { at: 1, uploadUrl } });
  const cancelled = { conduct: 'cancel', cancel: told(5), sends: [told(0, 'not_found')] };
  const shared = (id, sha256) => [version(1, id, sha256), version(2, id, sha256, { public: true })];
  const history = {
    overwritten: [
      ...shared('overwritten', 'old'),
      version(21, 'overwritten', 'new', { public: true }),
    ],
    unshared: [...shared('unshared', 'u'), version(21, 'unshared', 'u')],
    deleted: [...shared('deleted', 'd'), version(21, 'deleted', 'd', { trashed: true })],
    cancelled: [
      version(2, 'cancelled', 'c', { stored: false }),
      version(6, 'cancelled', 'c', { stored: false, trashed: true }),
    ],
  };
  return {
    isFinal: false,
    accounts: [{ uid: 'ann', owner: 'key', drive: 'team', charged: 60 }],
    stories: [
      story('overwritten', [sent(0, 'overwritten', 'old'), sent(20, 'overwritten', 'new')]),
      story('unshared', [sent(0, 'unshared', 'u')], [{ kind: 'unshare', ...told(20) }]),
      story('deleted', [sent(0, 'deleted', 'd')], [{ kind: 'delete', ...told(20) }]),
      story('cancelled', [sent(0, 'cancelled', 'c', { ...direct('closed'), ...cancelled })]),
      story('reserved', [sent(0, 'reserved', 'r', { ...direct('live'), sends: [told(0)] })]),
    ],
    liveUrls: new Set(['live']),
    history: new Map(Object.entries(history)),
    items: new Map([
      item('f', '/Drivegate/f', true),
      ...Object.keys(history).map((name) => item(name, `/Drivegate/f/${name}`)),
    ]),
    hookRuns: [
      ran('afterUpload', 'overwritten', { sha256: 'old' }),
      ran('afterUpload', 'overwritten', { sha256: 'new' }),
      ran('afterUpload', 'unshared', { sha256: 'u' }),
      ran('afterUpload', 'deleted', { sha256: 'd' }),
      ran('afterUpdate', 'unshared', { public: false, description: '' }),
      ran('afterDelete', 'deleted'),
    ],
  };
}

const later = (name, changes) => (evidence) => {
  const versions = evidence.history.get(name);
  versions.push({ ...versions.at(-1), at: 100, ...changes });
};
const without = (index) => (evidence) => evidence.hookRuns.splice(index, 1);
const withRun = (run) => (evidence) => evidence.hookRuns.push(run);

test('sound evidence has no difference', () => {
  expect(audit(sound())).toEqual([]);
});

test.each<[string, string, (evidence: any) => unknown]>([
  ['lost', 'a file is erased', (e) => e.items.delete('unshared')],
  ['lost', 'a file is trashed unasked', later('unshared', { trashed: true })],
  ['lost', 'a confirmed overwrite never arrived', (e) => e.history.get('overwritten').pop()],
  ['doubled', 'an upload made two files', later('unshared', { id: 'copy' })],
  [
    'doubled',
    'two overwrites made a file each',
    (e) => {
      e.history.get('overwritten').at(-1).id = 'second';
      e.items.set(...item('second', '/Drivegate/f/overwritten'));
    },
  ],
  ['altered', 'a file has other bytes', later('unshared', { sha256: 'other' })],
  ['misplaced', 'a file is in another folder', (e) => e.items.set(...item('unshared', '/x'))],
  ['misplaced', 'a file is marked for another', (e) => (e.items.get('unshared').owner = 'bob')],
  ['older over newer', 'old bytes come back', later('overwritten', { sha256: 'old' })],
  [
    'older over newer',
    'an upload that started first lands last',
    (e) => {
      e.stories[0].uploads[0].started = { at: 1 };
      e.history.set('overwritten', [version(21, 'overwritten', 'new')]);
      later('overwritten', { sha256: 'old' })(e);
    },
  ],
  ['wrong answer', 'a 500', (e) => e.stories[1].uploads[0].sends.push(told(50, 'internal'))],
  ['wrong answer', 'another id', (e) => (e.stories[1].uploads[0].sends[0].file.id = 'other')],
  ['wrong answer', 'a refused edit', (e) => (e.stories[1].edits[0].outcome = 'not_found')],
  ['not cancelled', 'a cancelled upload shows', later('cancelled', { stored: true })],
  ['left behind', 'cancelled bytes stay', later('cancelled', { trashed: false })],
  ['left behind', 'a file of nobody', (e) => e.history.set('stray', [version(1, 'stray', 's')])],
  ['not deleted', 'a file leaves the trash', later('deleted', { trashed: false })],
  ['wrongly public', 'an unshare is undone', later('unshared', { public: true })],
  ['wrongly public', 'a deleted file is shared', later('deleted', { public: true })],
  ['wrongly public', 'a private upload is shared', (e) => (e.stories[0].uploads[0].public = false)],
  ['wrongly private', 'a public file is unshared', later('overwritten', { public: false })],
  ['two folders', 'a folder is made twice', (e) => e.items.set(...item('g', '/Drivegate/f', true))],
  ['wrong quota', 'a byte too many', (e) => e.accounts[0].charged++],
  ['wrong quota', 'a byte too few', (e) => e.accounts[0].charged--],
  ['wrong quota', 'a closed URL is still charged', (e) => e.liveUrls.clear()],
  ['wrong quota', 'an expired URL is still charged', (e) => (e.isFinal = true)],
  ['hook missed', 'no afterUpload for an overwrite', without(1)],
  ['hook missed', 'no afterUpdate', without(4)],
  ['hook missed', 'no afterDelete', without(5)],
  ['hook without a change', 'a cancel', withRun(ran('afterUpload', 'cancelled', { sha256: 'c' }))],
  ['hook without a change', 'no edit', withRun(ran('afterUpdate', 'deleted', { public: true }))],
  ['hook without a change', 'no delete', withRun(ran('afterDelete', 'unshared'))],
  ['hook without a change', 'another owner', (e) => (e.hookRuns[0].ownerId = 'bob')],
])('it reports "%s": %s', (kind, _damage, plant) => {
  const evidence = sound();
  plant(evidence);
  expect(audit(evidence).map((difference) => difference.kind)).toContain(kind);
});

test.each([
  [25, 'closed by a late unshare'],
  [60, 'wrongly private'],
  [undefined, 'wrongly private'],
])('a reshare at 40 that is undone by an unshare sent at %s is %s', (lateUnshareSentAt, kind) => {
  const evidence = sound();
  evidence.stories[1].edits.push({ kind: 'reshare', fileId: 'unshared', ...told(40) });
  evidence.hookRuns.push(ran('afterUpdate', 'unshared', { public: true, description: '' }));
  later('unshared', { at: 41, public: true })(evidence);
  later('unshared', { public: false, lateUnshareSentAt })(evidence);
  expect(audit(evidence).map((difference) => difference.kind)).toEqual([kind]);
});

test('a file that was public for a moment after its unshare counts as exposed', () => {
  const evidence = sound();
  const isExposed = () => wasExposed(evidence.stories[1], evidence.history.get('unshared'));
  expect(isExposed()).toBe(false);
  later('unshared', { public: true })(evidence);
  later('unshared', { at: 101, public: false })(evidence);
  expect([isExposed(), audit(evidence)]).toEqual([true, []]);
});

test('a reshare that finds a late share in place is announced, and one that does nothing is not', () => {
  const evidence = sound();
  evidence.stories[1].edits.push({ kind: 'reshare', fileId: 'unshared', ...told(40) });
  evidence.hookRuns.push(ran('afterUpdate', 'unshared', { public: true, description: '' }));
  expect(audit(evidence).map(({ kind }) => kind)).toContain('hook without a change');
  later('unshared', { at: 35, public: true })(evidence);
  expect(audit(evidence)).toEqual([]);
});

test("a reshare may also adopt an upload's share that its unshare came too early for", () => {
  const evidence = sound();
  evidence.history.get('unshared')[1].public = false;
  evidence.stories[1].edits.push({ kind: 'reshare', fileId: 'unshared', ...told(40) });
  Object.assign(evidence.hookRuns[4].file, { public: true });
  expect(audit(evidence).map(({ kind }) => kind)).toContain('hook without a change');
  later('unshared', { at: 35, public: true })(evidence);
  expect(audit(evidence)).toEqual([]);
});

test('a reshare that a late unshare undid at once still needs a run of its own', () => {
  const evidence = sound();
  const file = { public: false, description: '', updatedAt: 'at the reshare' };
  evidence.stories[1].edits.push({ kind: 'reshare', fileId: 'unshared', ...told(40, 'ok', file) });
  later('unshared', { at: 41, public: true })(evidence);
  later('unshared', { at: 42, public: false, lateUnshareSentAt: 25 })(evidence);
  const kinds = () => audit(evidence).map(({ kind }) => kind);
  expect(kinds()).toContain('hook missed');
  evidence.hookRuns.push(ran('afterUpdate', 'unshared', file));
  expect(kinds()).toEqual(['closed by a late unshare']);
});
