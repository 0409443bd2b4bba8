import { createClient } from '../../clients/typescript/index.js';
import { startDeployed } from '../support/deployed.js';
import { filesIn } from '../support/files.js';

const UPLOADS = 100;
const LIMIT = { writesPerSecond: 3, writeBurst: 10 };

test('100 uploads at once to one Drive all succeed under its limit on writes', async () => {
  const deployed = await startDeployed({ instances: 3 });
  try {
    const { token } = await deployed.addConnectedUser('busy@example.com');
    const client = createClient({ url: deployed.url, token: () => token, concurrency: UPLOADS });
    Object.assign(deployed.google.drive.quirks, LIMIT);

    const files = await Promise.all(
      Array.from({ length: UPLOADS }, (_, n) => client.upload({ name: `${n}.txt`, data: `${n}` })),
    );

    const stored = filesIn(deployed.google, 'busy@example.com');
    expect(new Set(stored.map(({ id }) => id))).toEqual(new Set(files.map(({ id }) => id)));
    expect(stored.filter((file) => file.public)).toHaveLength(UPLOADS);
    expect(deployed.google.calls.some(({ status }) => status === 403 || status === 429)).toBe(true);
  } finally {
    await deployed.close();
  }
});
