import { defaultQuirks } from '../../dev/google/drive/quirks.js';
import { createClient } from '../client.js';
import type { Lab } from '../lab.js';
import type { Row } from '../report.js';
import { call, keyedUploadOf } from '../requests.js';
import { interleave } from '../sampling.js';
import { withLatency } from '../trace.js';
import type { User } from '../user.js';

const ROUNDS = 3;
const UNDER_QUOTA = 200;
const AT_CEILING = 100;
/** A public upload creates a file and shares it. */
const WRITES_PER_UPLOAD = 2;
/** Small, so that the pacing decides the time. */
const WRITE_BURST = 10;

async function timeAll(tasks: (() => Promise<unknown>)[]): Promise<{ ms: number }> {
  const start = performance.now();
  await Promise.all(tasks.map((task) => task()));
  return { ms: performance.now() - start };
}

export async function oneQuota(lab: Lab): Promise<Row[]> {
  const users = await Promise.all(Array.from({ length: UNDER_QUOTA }, () => lab.addUser(false)));
  const env = lab.sharedDrive();
  const { one, many } = await lab.withInstances(
    [
      ['upload', env],
      ['upload', env],
    ],
    ([first, second]) => {
      const burst = (senders: User[]) => (): Promise<{ ms: number }> =>
        timeAll(
          senders.map(({ token }, index) => {
            const request = keyedUploadOf(token);
            return () => call((index % 2 ? first : second).url, request);
          }),
        );
      const contestants = { one: burst(users.map(() => lab.user)), many: burst(users) };
      return withLatency(lab, () => interleave(ROUNDS, contestants));
    },
  );
  return [
    {
      measure: `One user's ${UNDER_QUOTA} uploads at once, under a quota`,
      unit: 'ms',
      ours: one.ms,
      baseline: [`${UNDER_QUOTA} users`, many.ms],
      target: ['<=', 2],
    },
  ];
}

export async function writeCeiling(lab: Lab): Promise<Row[]> {
  const { token } = await lab.addUser();
  const { quirks } = lab.google.drive;
  const { writesPerSecond } = defaultQuirks();
  const { ms } = await lab.withDeployment(async (url) => {
    const client = createClient({ url, token: () => token });
    const upload = (index: number) => (): Promise<unknown> =>
      client.upload({ name: `${index}.txt`, data: `File ${index}` });
    await upload(-1)();
    Object.assign(quirks, { writesPerSecond, writeBurst: WRITE_BURST });
    try {
      return await timeAll(Array.from({ length: AT_CEILING }, (_, index) => upload(index)));
    } finally {
      quirks.writesPerSecond = Infinity;
    }
  });
  return [
    {
      measure: `${AT_CEILING} uploads at once through the client, to one Drive`,
      unit: 's',
      ours: ms / 1000,
      baseline: [
        "Drive's ceiling",
        (AT_CEILING * WRITES_PER_UPLOAD - WRITE_BURST) / writesPerSecond,
      ],
      target: ['<=', 1.3],
    },
  ];
}
