import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import type { Lab } from '../lab.js';
import { MIB, peakMiB } from '../memory.js';
import type { Row } from '../report.js';
import { bearer, call, getOf, jsonOf, open, uploadOf, type Prepared } from '../requests.js';
import { repeat } from '../sampling.js';

/** A short run would miss bodies that outlive their requests. */
const UPLOADS = 96;
const OVERSIZED = 80;
const DOWNLOADS = 2000;

interface Stored {
  id?: string;
  result?: { id: string };
}

/** Runs `task` on one instance, as many at a time as the platform would let in. */
async function saturate(
  lab: Lab,
  name: 'api' | 'token' | 'upload' | 'uploadFile',
  [count, what]: [number, string],
  task: (url: string, index: number) => Promise<void>,
): Promise<Row> {
  const declared = lab.createGate().functions[name]?.__endpoint;
  const peak = await lab.withInstance(name, async ({ url, pid }) => {
    await repeat(count, Number(declared?.concurrency), (index) => task(url, index));
    return peakMiB(pid);
  });
  return {
    measure: `Peak memory of \`${name}\`, ${what}`,
    unit: 'MiB',
    ours: peak,
    baseline: ['declared', Number(declared?.availableMemoryMb)],
    target: ['<=', 1],
  };
}

export async function fullLoad(lab: Lab): Promise<Row[]> {
  const { token } = lab.user;
  const store = (request: Prepared) => async (url: string) => {
    const { id, result } = await call<Stored>(url, request);
    // The stand-in would otherwise keep gigabytes on disk.
    lab.google.drive.remove(id ?? result?.id ?? '');
  };
  const form = uploadOf(token, 30 * MIB);
  const data = { name: 'photo.jpg', data: randomBytes(10 * MIB).toString('base64') };
  return [
    await saturate(lab, 'upload', [UPLOADS, 'full of 30 MiB files'], store(form)),
    await saturate(
      lab,
      'uploadFile',
      [UPLOADS, 'full of 10 MiB files'],
      store(jsonOf('/', token, { data })),
    ),
  ];
}

export async function oversizedBodies(lab: Lab): Promise<Row[]> {
  const body = Buffer.alloc(32 * MIB, 'x');
  const headers = { ...bearer(lab.user.token), 'content-type': 'application/json' };
  const forms = [
    { headers, body },
    { headers: { ...headers, 'transfer-encoding': 'chunked' }, body },
    { headers: { ...headers, 'content-encoding': 'gzip' }, body: gzipSync(body) },
  ];
  const rows: Row[] = [];
  for (const [name, path] of [
    ['token', '/'],
    ['api', '/v1/uploads'],
    ['upload', '/'],
  ] as const) {
    const refused = async (url: string, index: number): Promise<void> => {
      const reply = await open(url, { headers, ...forms[Math.floor(index / OVERSIZED)], path });
      const answer = await text(reply);
      if (reply.statusCode !== 413 || !answer.includes('too_large')) {
        throw new Error(`${name} answered an oversized body with ${reply.statusCode}: ${answer}`);
      }
    };
    const what = `${OVERSIZED} oversized bodies of each kind`;
    rows.push(await saturate(lab, name, [forms.length * OVERSIZED, what], refused));
  }
  return rows;
}

export async function abandonedDownloads(lab: Lab): Promise<Row[]> {
  const { token } = lab.user;
  const { id } = await lab.withInstance('upload', ({ url }) =>
    call<Stored>(url, uploadOf(token, 25 * MIB)),
  );
  const abandon = async (url: string): Promise<void> => {
    const reply = await open(url, getOf(`/v1/files/${id}/content`, token));
    if (reply.statusCode !== 200) throw new Error(`A download answered ${reply.statusCode}.`);
    await once(reply, 'data');
    reply.destroy();
  };
  const what = `${DOWNLOADS.toLocaleString('en')} abandoned downloads`;
  return [await saturate(lab, 'api', [DOWNLOADS, what], abandon)];
}
