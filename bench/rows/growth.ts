import type { Lab } from '../lab.js';
import type { Row } from '../report.js';
import { call, getOf, keyedUploadOf, startOf } from '../requests.js';
import { repeat } from '../sampling.js';
import { trace, traceOnce, type Trace } from '../trace.js';

const PAGE = 'pageSize=30&orderBy=updated&links=3600';
/** The most that a path may have. */
const LEVELS = 8;

function compare(measure: string, large: Trace, usual: string, small: Trace, most = 1): Row {
  return {
    measure: `${measure} (${large.ms} ms)`,
    unit: 'calls',
    ours: large.work,
    baseline: [`${usual} (${small.ms} ms)`, small.work],
    target: ['<=', most],
  };
}

/** Measures each action with `usual` things stored, and again with ten times as many. */
async function tenfold(
  lab: Lab,
  [usual, things]: [number, string],
  add: (index: number) => Promise<unknown>,
  actions: Record<string, () => Promise<unknown>>,
): Promise<Row[]> {
  await repeat(usual, 8, add);
  const before = [];
  for (const [name, action] of Object.entries(actions)) {
    before.push({ name, action, small: await trace(lab, action) });
  }
  await repeat(9 * usual, 8, (index) => add(usual + index));
  const rows: Row[] = [];
  for (const { name, action, small } of before) {
    const measure = `${name}, among ${(10 * usual).toLocaleString('en')} ${things}`;
    rows.push(compare(measure, await trace(lab, action), `among ${usual}`, small));
  }
  return rows;
}

export async function manyFiles(lab: Lab): Promise<Row[]> {
  const { token } = await lab.addUser();
  return lab.withInstances(['upload', 'api'], ([upload, api]) => {
    const store = (fields: Record<string, string>): Promise<unknown> =>
      call(upload.url, keyedUploadOf(token, { ...fields, public: 'false' }));
    return tenfold(lab, [100, 'files'], (index) => store({ name: `${index}.jpg` }), {
      'Listing a page': () => call(api.url, getOf(`/v1/files?${PAGE}`, token)),
      Overwriting: () => store({ name: '0.jpg', overwrite: 'true' }),
    });
  });
}

export async function manyFolders(lab: Lab): Promise<Row[]> {
  const { token } = await lab.addUser();
  return lab.withInstances(['upload', 'api'], ([upload, api]) => {
    const store = (index: number): Promise<unknown> =>
      call(upload.url, keyedUploadOf(token, { folder: `folder ${index}`, public: 'false' }));
    return tenfold(lab, [30, 'folders'], store, {
      'Listing a page of files': () => call(api.url, getOf(`/v1/files?${PAGE}`, token)),
      'Listing a page of folders': () => call(api.url, getOf('/v1/folders?pageSize=30', token)),
      Uploading: () => store(0),
    });
  });
}

/** A path cannot be ten times as deep as the usual one, so this goes to the limit. */
export async function deepFolders(lab: Lab): Promise<Row[]> {
  const { token } = await lab.addUser();
  const at = async (folder: string): Promise<Record<'known' | 'unknown', Trace>> => {
    const store = (url: string) => (): Promise<unknown> =>
      call(url, keyedUploadOf(token, { folder }));
    const known = await lab.withInstance('upload', ({ url }) => trace(lab, store(url)));
    const unknown = await lab.withInstance('upload', async ({ url }) => {
      await call(url, keyedUploadOf(token));
      return traceOnce(lab, store(url));
    });
    return { known, unknown };
  };
  const [flat, deep] = [await at('flat'), await at('deep/'.repeat(LEVELS))];
  return [
    compare(`Uploading ${LEVELS} levels down`, deep.known, 'one level', flat.known),
    compare(
      'The same, the first time on an instance',
      deep.unknown,
      'one level',
      flat.unknown,
      LEVELS,
    ),
  ];
}

export async function abandonedUploads(lab: Lab): Promise<Row[]> {
  const [careless, other] = [await lab.addUser(), await lab.addUser()];
  return lab.withInstance(['api', lab.sharedDrive()], ({ url }) => {
    const abandon = async (): Promise<void> => {
      const { uploadUrl } = await call<{ uploadUrl: string }>(url, startOf(careless.token, 1));
      await call(uploadUrl, { method: 'PUT', path: '', headers: {}, body: 'x' });
    };
    return tenfold(lab, [100, 'abandoned'], abandon, {
      'Starting an upload': () => call(url, startOf(other.token, 1)),
    });
  });
}
