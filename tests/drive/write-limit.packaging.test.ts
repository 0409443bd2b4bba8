import { createClient } from '../../clients/typescript/index.js';
import { startDeployed } from '../support/deployed.js';
import { filesIn } from '../support/files.js';

const UPLOADS = 100;
const LIMIT = { writesPerSecond: 3, writeBurst: 10 };
/** Each file is created and shared, and the app's folder is made once. */
const LEAST_SECONDS = (2 * UPLOADS + 1 - LIMIT.writeBurst) / LIMIT.writesPerSecond;

test('100 uploads at once to one Drive all succeed, nearly as fast as its limit allows', async () => {
  const deployed = await startDeployed({ instances: 3 });
  try {
    const { token } = await deployed.addConnectedUser('busy@example.com');
    const client = createClient({ url: deployed.url, token: () => token, concurrency: UPLOADS });
    // Cold starts have a benchmark of their own.
    const { token: other } = await deployed.addConnectedUser('early@example.com');
    const early = createClient({ url: deployed.url, token: () => other });
    await Promise.all([...'abcdef'].map((name) => early.upload({ name, data: name })));
    Object.assign(deployed.google.drive.quirks, LIMIT);

    const start = performance.now();
    const files = await Promise.all(
      Array.from({ length: UPLOADS }, (_, n) => client.upload({ name: `${n}.txt`, data: `${n}` })),
    );
    const seconds = (performance.now() - start) / 1000;

    const stored = filesIn(deployed.google, 'busy@example.com');
    expect(new Set(stored.map(({ id }) => id))).toEqual(new Set(files.map(({ id }) => id)));
    expect(stored.filter((file) => file.public)).toHaveLength(UPLOADS);
    // The stand-in's clock sets this time, and not the machine's speed.
    expect(seconds / LEAST_SECONDS).toBeGreaterThan(0.95);
    expect(seconds / LEAST_SECONDS).toBeLessThan(1.3);
  } finally {
    await deployed.close();
  }
});
