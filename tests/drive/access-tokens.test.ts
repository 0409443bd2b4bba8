import { refreshingTokens } from '../../functions/src/connections/access-tokens.js';

afterEach(() => jest.useRealTimers());

test('a refresh that never ends is given up, and later callers do not wait for it', async () => {
  jest.useFakeTimers();
  const answers = [new Promise(() => {}), Promise.resolve({ token: 'fresh' })];
  const tokens = refreshingTokens(() => {
    const answer = answers.shift();
    return { getAccessToken: () => answer } as any;
  });
  const first = tokens.get().catch((failure) => failure.message);
  await jest.advanceTimersByTimeAsync(10_000);
  expect([await first, await tokens.get(), await tokens.get()]).toEqual([
    'no reply',
    'fresh',
    'fresh',
  ]);
});
