import { GoogleFailure } from '../../functions/src/drive/failure.js';

const slept: number[] = [];
jest.doMock('node:timers/promises', () => ({ setTimeout: async (ms: number) => slept.push(ms) }));
const loading = import('../../functions/src/drive/retry.js');

beforeEach(() => (slept.length = 0));

test('waits a random time under a bound that doubles', async () => {
  const deadline = (await loading).createDeadline(50_000);
  const random = jest.spyOn(Math, 'random').mockReturnValueOnce(0.1).mockReturnValue(0.5);
  for (const failures of [1, 1, 2, 3]) await deadline.backOff(new GoogleFailure(503), failures);
  random.mockRestore();
  expect(slept).toEqual([20, 100, 200, 400]);
});

test('waits at least as long as Retry-After asks, in seconds or as a date', async () => {
  const deadline = (await loading).createDeadline(50_000);
  await deadline.backOff(new GoogleFailure(429, {}, '7'), 1);
  await deadline.backOff(
    new GoogleFailure(503, {}, new Date(Date.now() + 25_000).toUTCString()),
    1,
  );
  expect(slept[0]).toBeGreaterThanOrEqual(7000);
  expect(slept[1]).toBeGreaterThanOrEqual(10_000);
});

test("answers a rate limit with Google's waits, and uses the whole budget", async () => {
  const deadline = (await loading).createDeadline(50_000);
  const start = Date.now();
  jest.spyOn(Math, 'random').mockReturnValue(0.5);
  jest.spyOn(Date, 'now').mockImplementation(() => slept.reduce((sum, ms) => sum + ms, start));
  const refusedForEver = async () => {
    for (let refusals = 1; ; refusals++) await deadline.backOff(new GoogleFailure(429), refusals);
  };
  await expect(refusedForEver()).rejects.toMatchObject({ code: 'rate_limited' });
  jest.restoreAllMocks();
  expect(slept).toEqual([1500, 2500, 4500, 8500, 16_500, expect.closeTo(14_500, -3)]);
});

test('gives up rather than wait past the deadline, or for ever', async () => {
  const deadline = (await loading).createDeadline(15_000);
  await expect(deadline.backOff(new GoogleFailure(429, {}, '20'), 1)).rejects.toMatchObject({
    code: 'rate_limited',
    retryAfter: 20,
  });
  await expect(deadline.backOff(new GoogleFailure(0), 6)).rejects.toMatchObject({
    code: 'unavailable',
  });
  expect(slept).toEqual([]);
  expect(deadline.timeout()).toBeLessThanOrEqual(15_000);
});
