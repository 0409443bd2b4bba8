import type { File } from '../../functions/src/library.js';
import type { StreamOrder } from '../host.js';
import type { Lab } from '../lab.js';
import { MIB, peakMiB } from '../memory.js';
import type { Row } from '../report.js';
import { call, jsonOf } from '../requests.js';

const GIB = 1024 * MIB;

export async function largeStreams(lab: Lab): Promise<Row[]> {
  const { uid, token } = await lab.addUser();
  return lab.withDeployment(async (url) => {
    const peak = (target: 'viaClient' | 'viaGate', size: number): Promise<number> =>
      lab.withInstance(target, async (host) => {
        const order: StreamOrder = { url, uid, token, size };
        const file = await call<File>(host.url, jsonOf('/', token, order));
        if (file.size !== size) throw new Error(`${target} stored ${file.size} of ${size} bytes.`);
        lab.google.drive.remove(file.id);
        return peakMiB(host.pid);
      });
    const row = async (name: string, target: 'viaClient' | 'viaGate'): Promise<Row> => ({
      measure: `Peak memory of ${name} for a 1 GiB stream`,
      unit: 'MiB',
      ours: await peak(target, GIB),
      baseline: ['a tenth of the size', await peak(target, Math.round(GIB / 10))],
      target: ['<=', 1.25],
    });
    return [await row('the client', 'viaClient'), await row('`gate.files`', 'viaGate')];
  });
}
