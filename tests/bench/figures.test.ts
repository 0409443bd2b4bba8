import { verdict, type Row } from '../../bench/report.js';
import { inSequence, interleave } from '../../bench/sampling.js';

test('contestants take turns in both orders, and the warm-up round does not count', async () => {
  const order: string[] = [];
  const contestant = (name: string, figures: number[]) => async (round: number) => {
    order.push(name);
    return { ms: figures[round] };
  };
  const medians = await interleave(4, {
    a: contestant('a', [1000, 9, 100, 10, 2]),
    b: contestant('b', [1000, 1, 2, 4, 3]),
  });
  expect(order.join('')).toBe('abbaabbaab');
  expect(medians).toEqual({ a: { ms: 9.5 }, b: { ms: 2.5 } });
});

test('calls that overlap count as one in a sequence', () => {
  const calls = (...spans: number[][]) =>
    spans.map(([startedAt, endedAt]) => ({ startedAt, endedAt }));
  expect(inSequence(calls([0, 10], [1, 11], [12, 20]))).toBe(2);
  expect(inSequence(calls([0, 100], [50, 60], [10, 20], [30, 40]))).toBe(3);
  expect(inSequence([])).toBe(0);
});

test.each<[number, Row['target'], string]>([
  [130, ['<=', 1.3], 'met'],
  [131, ['<=', 1.3], 'missed'],
  [200, ['>=', 2], 'met'],
  [199, ['>=', 2], 'missed'],
  [NaN, ['<=', 1], 'not measured'],
])('%d against 100, with the target %j, is %s', (ours, target, expected) => {
  expect(verdict({ measure: '', unit: '', ours, baseline: ['', 100], target })).toBe(expected);
});
