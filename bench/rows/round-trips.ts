import type { File } from '../../functions/src/library.js';
import type { Lab } from '../lab.js';
import type { Row } from '../report.js';
import { call, getOf, keyedUploadOf, startOf, succeed } from '../requests.js';
import { repeat } from '../sampling.js';
import { trace, type Trace } from '../trace.js';

const LISTED_FILES = 100;
/** What the page asks for, all at once, when its script has loaded. */
const PAGE_REQUESTS = [
  '/v1/me',
  '/v1/drive',
  '/v1/folders',
  '/v1/files?folder=&links=3600&orderBy=updated&pageSize=30',
];

const atMost = (measure: string, ours: number, allowed: number): Row => ({
  measure,
  unit: '',
  ours,
  baseline: ['allowed', allowed],
  target: ['<=', 1],
});

const sequences = (name: string, seen: Trace, google: number, firestore: number): Row[] => [
  atMost(`${name} (${seen.ms} ms): Google calls in sequence`, seen.googleInSequence, google),
  atMost('Its Firestore calls in sequence', seen.firestoreInSequence, firestore),
];

export async function uploadTrips(lab: Lab): Promise<Row[]> {
  const { token } = await lab.addUser();
  const rows: Row[] = [];
  for (const [under, env] of [
    ['', {}],
    [', with a quota', lab.sharedDrive()],
  ] as const) {
    await lab.withInstance(['upload', env], async ({ url }) => {
      const plain = await trace(lab, () => call(url, keyedUploadOf(token)));
      const filed = await trace(lab, () => call(url, keyedUploadOf(token, { folder: 'a/b' })));
      rows.push(...sequences(`Small keyed upload${under}`, plain, 2, 3));
      rows.push(...sequences(`Into a known folder${under}`, filed, 2, 3));
    });
    await lab.withInstance(['api', env], async ({ url }) => {
      const started = await trace(lab, () => call(url, startOf(token, 10 * 1024 ** 2)));
      rows.push(...sequences(`Starting a direct upload${under}`, started, 2, 3));
    });
  }
  return rows;
}

export async function listTrips(lab: Lab): Promise<Row[]> {
  const { uid, token } = await lab.addUser();
  await lab.withInstance('upload', ({ url }) =>
    repeat(LISTED_FILES, 8, () => call(url, keyedUploadOf(token))),
  );
  const headers = { cookie: `__session=${await lab.google.identity.sessionCookie(uid)}` };

  return lab.withInstance('api', async ({ url }) => {
    const html = await trace(lab, () => succeed(url, { path: '/', headers }));
    // One by one, since a small delay between parallel requests would pass for a sequence.
    const parts: Trace[] = [];
    for (const path of PAGE_REQUESTS) {
      parts.push(await trace(lab, () => call(url, { path, headers })));
    }
    const total = (figure: keyof Trace): number =>
      html[figure] + Math.max(...parts.map((part) => part[figure]));
    const page = {
      ...html,
      ms: total('ms'),
      googleInSequence: total('googleInSequence'),
      firestoreInSequence: total('firestoreInSequence'),
    };
    const list = await trace(lab, async () => {
      const request = getOf(`/v1/files?links=3600&pageSize=${LISTED_FILES}`, token);
      const { files } = await call<{ files: File[] }>(url, request);
      const linked = files.filter((file) => file.url).length;
      if (linked < LISTED_FILES) throw new Error(`One request gave only ${linked} links.`);
    });
    return [
      ...sequences('The page, to a filled list', page, 3, 1),
      atMost(`One request for ${LISTED_FILES} files with links: Drive calls`, list.driveCalls, 1),
    ];
  });
}
