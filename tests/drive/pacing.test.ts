import { defaultQuirks } from '../../dev/google/drive/quirks.js';
import { WriteLimit } from '../../dev/google/drive/write-limit.js';
import { createDriveClient } from '../../functions/src/drive/client.js';
import { GoogleFailure } from '../../functions/src/drive/failure.js';

// The real client against the stand-in's limit, on a clock that the test moves.

const LATENCY_MS = 200;
const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));
const newInstance = () => {
  const tokens = { get: async () => 'token', discard() {} };
  return (budgetMs = 50_000) => createDriveClient('', tokens, budgetMs);
};

function account(writesPerSecond = 3, writeBurst = 10) {
  const limit = new WriteLimit();
  const drive = {
    quirks: { ...defaultQuirks(), writesPerSecond, writeBurst },
    refused: 0,
    async write() {
      await sleep(LATENCY_MS / 2);
      try {
        limit.admit('me', drive.quirks);
      } catch (refusal: any) {
        drive.refused++;
        throw new GoogleFailure(403, refusal.reply.json);
      } finally {
        await sleep(LATENCY_MS / 2);
      }
    },
  };
  return drive;
}

/** Creates and shares, and after a 429 comes back when told to, as the clients do. */
async function upload(open: ReturnType<typeof newInstance>, drive: ReturnType<typeof account>) {
  for (let written = 0, requests = 1; ; requests++) {
    const client = open();
    try {
      for (; written < 2; written++) await client.write(drive.write);
      return requests;
    } catch (error: any) {
      if (error.code !== 'rate_limited') throw error;
      await sleep(error.retryAfter * 1000);
    }
  }
}

async function timed<T>(work: Promise<T>) {
  const start = Date.now();
  const outcome = work.then((result) => ({ result, seconds: (Date.now() - start) / 1000 }));
  await jest.runAllTimersAsync();
  return outcome;
}

beforeAll(() => newInstance()().call(async () => {}));
beforeEach(() => {
  jest.useFakeTimers();
  let state = 1;
  jest
    .spyOn(Math, 'random')
    .mockImplementation(() => (state = (state * 48271) % 0x7fffffff) / 2 ** 31);
});
afterEach(() => {
  jest.useRealTimers();
  jest.restoreAllMocks();
});

test('costs nothing while Drive sets no limit', async () => {
  const [open, drive] = [newInstance(), account(Infinity)];
  const { seconds } = await timed(
    Promise.all(Array.from({ length: 100 }, () => upload(open, drive))),
  );
  expect(seconds * 1000).toBe(2 * LATENCY_MS);
});

test.each([
  [1, 3, 10],
  [1, 3, 3],
  [2, 3, 60],
  [13, 3, 10],
  [13, 3, 60],
  [1, 10, 10],
])(
  '100 uploads through %i instances, at %i writes a second after %i, take under 1.3 times the least',
  async (count, rate, burst) => {
    const instances = Array.from({ length: count }, newInstance);
    const drive = account(rate, burst);
    const { seconds, result } = await timed(
      Promise.all(Array.from({ length: 100 }, (_, n) => upload(instances[n % count], drive))),
    );
    expect(seconds).toBeLessThan((1.3 * (200 - burst)) / rate);
    expect(Math.max(...result)).toBeLessThanOrEqual(2);
    expect(drive.refused).toBeLessThan(400);
  },
);

test('a write that cannot get its turn is told at once how long the queue is', async () => {
  const [open, drive] = [newInstance(), account(3, 10)];
  const outcome = () =>
    open()
      .write(drive.write)
      .catch((error) => error);
  const earlier = Array.from({ length: 130 }, outcome);
  await jest.advanceTimersByTimeAsync(LATENCY_MS);
  await expect(open(20_000).write(drive.write)).rejects.toMatchObject({
    code: 'rate_limited',
    retryAfter: expect.closeTo(40, -1),
  });
  expect((await timed(Promise.all(earlier))).result.filter(Boolean)).toEqual([]);
});

test('a limit that lasts gets the whole budget but few calls, and is forgotten afterwards', async () => {
  const [open, drive] = [newInstance(), account(3, 0)];
  const { result, seconds } = await timed(
    open()
      .write(drive.write)
      .catch((error) => error),
  );
  expect(result.code).toBe('rate_limited');
  expect(seconds).toBeGreaterThanOrEqual(45);
  expect(seconds).toBeLessThan(50);
  expect(drive.refused).toBeLessThan(14);

  drive.quirks.writesPerSecond = Infinity;
  await jest.advanceTimersByTimeAsync(20_000);
  expect((await timed(upload(open, drive))).seconds * 1000).toBe(2 * LATENCY_MS);
});
