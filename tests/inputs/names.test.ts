import fc from 'fast-check';
import {
  decodeFilename,
  normalizeName,
  parseFolder,
  spellingsOf,
} from '../../functions/src/files/names.js';

fc.configureGlobal({ seed: 14, numRuns: 500 });

const text = fc.string({ unit: 'grapheme', minLength: 1, maxLength: 30 });
const name = text.filter((it) => !/[/\\\p{Cc}]|^\.\.?$/u.test(it) && it.trim() !== '');

describe('a filename', () => {
  test.each([
    ['My%20r%C3%A9sum%C3%A9.pdf', 'My résumé.pdf'],
    ['photo%20(1).jpg', 'photo (1).jpg'],
    ['C++%20notes.txt', 'C++ notes.txt'],
    ['100%25%20done.txt', '100% done.txt'],
    ['a%2520b.txt', 'a%20b.txt'],
    ['primary%3ADownload%2Fa.pdf', 'a.pdf'],
    ['..%2F..%2F..', ''],
    ['a %22b%22.txt', 'a "b".txt'],
    ['C:\\fakepath\\a.txt', 'a.txt'],
    ['file:///data/user/0/My%20a.txt', 'My a.txt'],
    ['content://media/document/primary%3ADCIM%2Fa.jpg', 'a.jpg'],
    ['%22my a.txt%22', 'my a.txt'],
    ["'a.txt'", 'a.txt'],
    ['=?utf-8?B?44GC44G/LnR4dA==?=', 'あみ.txt'],
    ['=?UTF-8?Q?Gr=C3?= =?UTF-8?Q?=BC=C3=9Fe_1.txt?=', 'Grüße 1.txt'],
    ['=?iso-8859-1?Q?Gr=FC=DFe.txt?=', 'Grüße.txt'],
  ])('%s is %s', (sent, meant) => expect(decodeFilename(sent)).toBe(meant));

  test.each([
    '100% done.txt',
    '100%.txt',
    '50%ab.txt',
    'up%50down.txt',
    'half %20 done.txt',
    'é%20.txt',
    'a%00.txt',
    'a+b.txt',
    '"Hamlet"',
    '"a.txt" and "b.txt"',
    '=?unknown?B?YQ==?=',
    'is =?utf-8?B?YQ==?= a name',
  ])('%s only looks encoded', (sent) => expect(decodeFilename(sent)).toBe(sent));

  test('survives each way in which clients encode it', () => {
    const asWord = (it: string) => `=?utf-8?B?${Buffer.from(it).toString('base64')}?=`;
    const encoder = fc.constantFrom(encodeURIComponent, encodeURI, asWord);
    fc.assert(fc.property(name, encoder, (it, encode) => decodeFilename(encode(it)) === it));
  });

  test('never holds a path, whatever was sent', () => {
    const piece = fc.constantFrom('/', '\\', '%2F', '%5c', '.', '%2E', '%', 'a', '%22', ' ');
    fc.assert(
      fc.property(fc.array(piece), (pieces) => {
        expect(decodeFilename(pieces.join(''))).not.toMatch(/[/\\]|^\.\.?$/);
      }),
    );
  });
});

test('both spellings of a name are one name, and find each other', () => {
  expect(normalizeName('cafe\u0301')).toBe('caf\u00e9');
  expect(spellingsOf('plain')).toEqual(['plain']);
  const form = fc.constantFrom('NFC', 'NFD');
  fc.assert(
    fc.property(text, form, form, (it, stored, asked) => {
      expect(normalizeName(it.normalize(stored))).toBe(normalizeName(it.normalize(asked)));
      expect(spellingsOf(it.normalize(asked))).toContain(it.normalize(stored));
    }),
  );
});

describe('a folder path', () => {
  test('gives its levels, however many slashes part them', () => {
    const slashes = fc.constantFrom('/', '//', '///');
    const path = fc.array(fc.tuple(slashes, name), { maxLength: 8 });
    fc.assert(
      fc.property(path, fc.constantFrom('', '/'), (levels, end) => {
        const parsed = parseFolder(levels.flat().join('').normalize('NFD') + end);
        expect(parsed).toEqual(levels.map(([, level]) => level.normalize('NFC')));
        expect(parseFolder(parsed.join('/'))).toEqual(parsed);
      }),
    );
  });

  test.each([
    ['a/../b', /"\.\."/],
    ['./a', /"\."/],
    ['a/ /b', /blank/],
    ['a\0', /valid text/],
    ['\ud800', /valid text/],
    ['a/'.repeat(9), /8 levels/],
    ['a'.repeat(256), /255 characters/],
  ])('%j is refused', (path, cause) => expect(() => parseFolder(path)).toThrow(cause));

  test('is measured after it is composed', () => {
    expect(parseFolder('e\u0301'.repeat(255))).toEqual(['\u00e9'.repeat(255)]);
  });
});
