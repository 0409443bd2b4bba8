import { faultRun } from '../../bench/proofs/faults/run.js';

test('all is as the clients were told, through faults, kills and owners who cut in', async () => {
  const reports = await faultRun(2, 100);
  expect(reports.map(({ mode, differences }) => ({ mode, differences }))).toEqual([
    { mode: 'user', differences: [] },
    { mode: 'shared-drive', differences: [] },
  ]);

  // A run in which nothing went wrong, or nothing was stored, would prove nothing.
  for (const { answers, google, firestore, kills, hooks, overwrites, folders } of reports) {
    expect(answers.ok).toBeGreaterThan(25);
    for (const kind of ['error', 'drop', 'late']) expect(google[kind]).toBeGreaterThan(0);
    for (const kind of ['error', 'hang', 'lost', 'late']) {
      expect(firestore[kind]).toBeGreaterThan(0);
    }
    expect(kills.atRandom + kills.inHooks).toBeGreaterThan(0);
    expect(hooks.begun).toBeGreaterThan(hooks.finished);
    expect(Math.min(overwrites, folders)).toBeGreaterThan(4);
  }
}, 600_000);
