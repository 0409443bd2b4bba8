import { parseQuery } from '../../dev/google/drive/query.js';
import { Refusal } from '../../dev/google/http/reply.js';

const RULES = { rootId: 'top', namesIgnoreCase: false, searchesWordStarts: true };
const PIECES = [
  "'",
  '\\',
  "\\'",
  ' and ',
  ' or ',
  'not',
  '(',
  ')',
  '{',
  '}',
  '=',
  '!=',
  ' ',
  '\n',
  'a',
  'A',
  'é',
  '語',
  '😀',
  'constructor',
];

type Expression = { q: string; holds: (file: any) => boolean };

/** Builds a query and, beside it, what the query means. */
function generator(seed: number) {
  let state = seed * 7919;
  const below = (limit: number) => (state = (state * 48271) % 0x7fffffff) % limit;
  const pick = <T>(list: T[]) => list[below(list.length)];
  const anyText = () => Array.from({ length: below(5) }, () => pick(PIECES)).join('');
  // Few enough that files and queries often agree.
  const texts = [anyText(), anyText(), anyText()];
  const text = () => pick(texts);
  const literal = (value: string) => `'${value.replaceAll('\\', '\\\\').replaceAll("'", "\\'")}'`;

  function term(depth: number): Expression {
    const [a, b] = [text(), text()];
    const inner = depth > 0 && below(3) === 0 && expression(depth - 1);
    if (inner) {
      return below(2)
        ? { ...inner, q: `(${inner.q})` }
        : { q: `not (${inner.q})`, holds: (file) => !inner.holds(file) };
    }
    return pick<Expression>([
      { q: `name = ${literal(a)}`, holds: (file) => file.name === a },
      { q: `mimeType!=${literal(a)}`, holds: (file) => file.mimeType !== a },
      { q: `not trashed = true`, holds: (file) => !file.trashed },
      { q: `${literal(a)} in parents`, holds: (file) => file.parents[0] === a },
      {
        q: `appProperties has { key=${literal(a)} and value=${literal(b)} }`,
        holds: (file) => Object.entries(file.appProperties).some(([k, v]) => k === a && v === b),
      },
    ]);
  }

  /** No brackets here, so that `and` has to bind more tightly than `or`. */
  function expression(depth: number): Expression {
    const some = <T>(make: () => T) => Array.from({ length: 1 + below(2) }, make);
    const groups = some(() => some(() => term(depth)));
    return {
      q: groups.map((group) => group.map(({ q }) => q).join(' and ')).join(' or '),
      holds: (file) => groups.some((group) => group.every(({ holds }) => holds(file))),
    };
  }

  const file = (): any => ({
    name: text(),
    mimeType: text(),
    trashed: below(2) === 0,
    parents: [text()],
    appProperties: { [text()]: text() },
  });
  return { expression, file, below, pick };
}

const SEEDS = Array.from({ length: 500 }, (_, n) => n + 1);

test('a query selects what it means, whatever its strings hold', () => {
  const outcomes = SEEDS.flatMap((seed) => {
    const { expression, file } = generator(seed);
    const { q, holds } = expression(3);
    const files = Array.from({ length: 10 }, file);
    const found = files.map(parseQuery(q, RULES));
    expect({ seed, q, found }).toEqual({ seed, q, found: files.map(holds) });
    return found;
  });
  const share = outcomes.filter(Boolean).length / outcomes.length;
  expect(Math.min(share, 1 - share)).toBeGreaterThan(0.2);
});

function outcomeOf(q: string) {
  try {
    parseQuery(q, RULES);
    return 200;
  } catch (error) {
    return error instanceof Refusal ? error.reply.status : error;
  }
}

test('a query with a quote or a bracket left open is refused', () => {
  for (const seed of SEEDS) {
    const { expression, pick } = generator(seed);
    const { q } = expression(2);
    const broken = pick([`(${q}`, `${q})`, `${q} and`, `${q} and name = '`, `${q} ${q}`]);
    expect({ seed, broken, status: outcomeOf(broken) }).toEqual({ seed, broken, status: 400 });
  }
});

test('a query that is damaged anywhere is read or refused, and never crashes the parser', () => {
  const outcomes = SEEDS.map((seed) => {
    const { expression, below, pick } = generator(seed);
    const { q } = expression(2);
    const at = below(q.length);
    return outcomeOf(q.slice(0, at) + pick(PIECES) + q.slice(at + below(3)));
  });
  expect(new Set(outcomes)).toEqual(new Set([200, 400]));
});
