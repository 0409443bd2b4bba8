import { hash } from 'node:crypto';
import fc from 'fast-check';
import { readUploadForm } from '../../functions/src/rest/form.js';
import { problem } from '../support/client.js';
import { useConnectedUser } from '../support/files.js';

const { me } = useConnectedUser();

type Part = [headers: string, value: string | Buffer];

/** A byte order mark, bare line ends, invalid UTF-8 and the start of a delimiter. */
const BYTES = Buffer.from('\xef\xbb\xbfa\r\n\n\r\0\xff\xfe\r\n--b\r\n', 'latin1');
const TYPE = 'multipart/form-data; boundary=bound';

const form = (...parts: Part[]) =>
  Buffer.concat(
    [
      ...parts.flatMap(([headers, value]) => [`--bound\r\n${headers}\r\n\r\n`, value, '\r\n']),
      '--bound--\r\n',
    ].map((piece) => Buffer.from(piece)),
  );
const disposition = (rest: string) => `Content-Disposition: form-data; ${rest}`;
const field = (name: string, value: string): Part => [disposition(`name="${name}"`), value];
const file = (filename: string, more = ''): Part => [
  disposition(`name="file"; filename="${filename}"`) + more,
  BYTES,
];
const post = (body: Buffer | string, type = TYPE) =>
  me.call('POST /upload', { body, headers: { 'content-type': type } });

const clients: [string, Part[], object, string?][] = [
  [
    'a browser',
    [file('a %22b%22 写真.jpg', '\r\nContent-Type: image/jpeg'), field('submit', 'Send')],
    { name: 'a "b" 写真.jpg', mimeType: 'image/jpeg' },
  ],
  [
    'an old browser, with a path',
    [file('C:\\Users\\a\\تقرير.pdf')],
    { name: 'تقرير.pdf', mimeType: 'application/pdf' },
  ],
  [
    'curl, with fields after the file',
    [
      file('x', '\r\nContent-Type: application/octet-stream'),
      field('name', '🙂.png'),
      field('public', 'false'),
    ],
    { name: '🙂.png', mimeType: 'image/png', public: false },
  ],
  [
    'OkHttp',
    [
      [`${disposition('name="description"')}\r\nContent-Length: 6`, 'привет'],
      file('a.png', '\r\nContent-Type: image/*\r\nContent-Length: 18'),
    ],
    { description: 'привет', mimeType: 'image/png' },
  ],
  [
    'Retrofit with a JSON converter',
    [
      [
        `${disposition('name="name"')}\r\nContent-Transfer-Encoding: binary\r\nContent-Type: application/json; charset=UTF-8`,
        '"caf\\u00e9.gif"',
      ],
      [`${disposition('name="public"')}\r\nContent-Type: application/json`, 'false'],
      file('x', '\r\nContent-Type: multipart/form-data'),
    ],
    { name: 'café.gif', mimeType: 'image/gif', public: false },
  ],
  [
    '.NET',
    [
      [`Content-Type: text/plain; charset=utf-8\r\n${disposition('name=Public')}`, 'False'],
      [
        disposition(`name=File; filename="=?utf-8?B?w6QuanNvbg==?="; filename*=utf-8''%C3%A4.json`),
        BYTES,
      ],
    ],
    { name: 'ä.json', mimeType: 'application/json', public: false },
    'multipart/form-data; boundary="bound"',
  ],
  [
    'Python, with fields sent as files',
    [
      [disposition('name="description"; filename="description"'), 'déjà'],
      field('public', 'True'),
      file('data'),
    ],
    { description: 'déjà', mimeType: 'application/octet-stream', public: true },
  ],
  [
    'Swagger UI, with empty fields',
    [field('name', ''), field('sha256', ''), file('a.ts', '\r\nContent-Type: text/plain')],
    { name: 'a.ts', mimeType: 'text/plain' },
  ],
  [
    'a client that sends a name and no filename',
    [
      field('name', 'a/b.zip'),
      [`${disposition('name="file"')}\r\nContent-Type: application/octet-stream`, BYTES],
    ],
    { name: 'a/b.zip', mimeType: 'application/zip' },
  ],
  [
    "a client that claims Drive's folder type",
    [file('a', '\r\nContent-Type: application/vnd.google-apps.folder')],
    { mimeType: 'application/octet-stream' },
  ],
  [
    'a client at the limits',
    [file('a'), field('name', '🙂'.repeat(255)), ...Array<Part>(18).fill(field('x', ''))],
    { name: '🙂'.repeat(255) },
  ],
];

test.each(clients.map(([client, parts, expected, type]) => ({ client, parts, expected, type })))(
  'takes the form of $client',
  async ({ parts, expected, type }) => {
    const { body } = await post(form(...parts), type);
    expect(body).toMatchObject({ ...expected, size: BYTES.length, sha256: hash('sha256', BYTES) });
  },
);

const good = form(file('a.bin'));
const refusals: [string, Buffer | string, RegExp, string?][] = [
  ['no body', '', /cut off/],
  ['JSON', '{}', /multipart\/form-data/, 'application/json'],
  ['no boundary', good, /boundary/, 'multipart/form-data'],
  ['another boundary', good, /another boundary/, 'multipart/form-data; boundary=other'],
  [
    'an overlong boundary',
    good,
    /70 characters/,
    `multipart/form-data; boundary=${'a'.repeat(71)}`,
  ],
  ['a cut in the file', good.subarray(0, -20), /cut off/],
  ['a cut in the last delimiter', good.subarray(0, -3), /cut off/],
  ['the boundary inside the file', form([file('a')[0], 'x\r\n--boundless']), /inside a part/],
  ['no file', form(field('photo', 'x')), /no part named "file", only "photo"/],
  ['two files', form(file('a'), file('b')), /more than one/],
  [
    'a second file under another name',
    form(file('a'), [disposition('name="more"; filename="b"'), 'x']),
    /one file at a time/,
  ],
  ['a file sent as text', form(field('file', 'x')), /needs a filename/],
  [
    'an empty file input',
    form([
      `${disposition('name="file"; filename=""')}\r\nContent-Type: application/octet-stream`,
      '',
    ]),
    /name is required/,
  ],
  ['a broken header', form(['Content-Disposition form-data', 'x'], file('a')), /malformed/],
  [
    'a part that would be skipped',
    form(file('a'), [disposition('name="public'), 'false']),
    /Content-Disposition/,
  ],
  ['base64', form(file('a', '\r\nContent-Transfer-Encoding: base64')), /Transfer-Encoding/],
  [
    'an unknown charset',
    form(file('a'), [`${field('name', '')[0]}\r\nContent-Type: text/plain; charset=x`, 'a']),
    /charset/,
  ],
  ['an unclear "public"', form(file('a'), field('public', 'private')), /public/],
  ['a long name', form(file('a'.repeat(256))), /name: must be 255/],
  ['a long description', form(file('a'), field('description', 'a'.repeat(4097))), /description/],
  ['a bad checksum', form(file('a'), field('sha256', 'abc')), /sha256/],
];

test('refuses bad forms by their cause, writes nothing, and takes the next', async () => {
  for (const [what, body, cause, type] of refusals) {
    expect({ what, ...(await post(body, type)) }).toMatchObject({
      what,
      ...problem(400, 'invalid_request', cause),
    });
  }
  const crowded = form(file('a'), ...Array<Part>(20).fill(field('x', '')));
  expect(await post(crowded)).toMatchObject(problem(413, 'too_large', /20 parts/));
  expect(me.folders()).toEqual([]);
  expect((await post(good)).status).toBe(201);
});

test('the file is a view of the body, not a copy', async () => {
  const body = form([file('a')[0], Buffer.alloc(1024 ** 2)]);
  expect(((await readUploadForm(body, TYPE)).file as Buffer).buffer).toBe(body.buffer);
});

test('a damaged form is refused as a bad request, or read with its bytes whole', async () => {
  const whole = form(field('public', 'false'), file('a.bin'), field('name', 'b'));
  const start = whole.indexOf(BYTES);
  const outsideFile = fc
    .nat(whole.length - 1)
    .filter((at) => at < start - 4 || at >= start + BYTES.length + 9);
  await fc.assert(
    fc.asyncProperty(outsideFile, fc.nat(255), async (at, byte) => {
      const damaged = Buffer.from(whole).fill(byte, at, at + 1);
      const outcome = await readUploadForm(damaged, TYPE).catch((error) => error);
      if (outcome instanceof Error) expect(outcome).toMatchObject({ code: 'invalid_request' });
      else expect(outcome.file).toEqual(BYTES);
    }),
    { seed: 7, numRuns: 1000 },
  );
});
