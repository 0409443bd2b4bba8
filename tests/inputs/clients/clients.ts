// Run by .ci/clients, which installs the clients first.
import { execFile } from 'node:child_process';
import { hash } from 'node:crypto';
import { mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { useWorld } from '../../support/world.js';

const world = useWorld({ env: { DRIVEGATE_BASIC_AUTH: 'true' } });
const [email, password] = ['ann+test@example.com', 'grüße & 100% +1'];
const target = join(__dirname, 'target');
const path = join(target, 'content');
const JPEG = Buffer.from('\xff\xd8\xff\xe0\0\x10JFIF\0\r\n--\r\n\n\xfe', 'latin1');

beforeAll(async () => {
  writeFileSync(path, JPEG);
  await world.connected(world.app, { email, password });
});

async function run(command: string, args: string[], cwd?: string) {
  const env = { PATH: process.env.PATH, LC_ALL: 'C.UTF-8' };
  return (await promisify(execFile)(command, args, { env, cwd })).stdout;
}

type Client = (filename: string, type: string, fields: string[]) => Promise<string>;

const program =
  (command: string, ...first: string[]): Client =>
  (filename, type, fields) =>
    run(command, [...first, world.app.url, email, password, path, filename, type, ...fields]);
const classPath = [join(target, 'classes'), join(target, 'dependency/*')].join(delimiter);
const java = (library: string) => program('java', '-cp', classPath, 'Upload', library);
const python = (library: string) =>
  program(join(target, 'venv/bin/python'), join(__dirname, 'upload.py'), library);

const curl: Client = async (filename, type, fields) => {
  const grant = ['grant_type=password', `username=${email}`, `password=${password}`];
  const form = grant.flatMap((field) => ['--data-urlencode', field]);
  const { access_token } = JSON.parse(await run('curl', [`${world.app.url}/token`, ...form]));
  const file = `file=@${path};filename=${JSON.stringify(filename)}${type && `;type=${type}`}`;
  return run('curl', [
    ...[`${world.app.url}/upload`, '--oauth2-bearer', access_token, '-F', file],
    ...fields.flatMap((field) => ['--form-string', field]),
  ]);
};

const clients = {
  OkHttp: java('OkHttp'),
  Retrofit: java('Retrofit'),
  aiohttp: python('aiohttp'),
  requests: python('requests'),
  curl,
};

describe.each(Object.entries(clients))('%s', (_name, client) => {
  const upload = async (filename: string, type = '', ...fields: string[]) =>
    JSON.parse(await client(filename, type, fields));
  const stored = { mimeType: 'image/jpeg', sha256: hash('sha256', JPEG) };

  test.each([
    ['My résumé (1) "final".jpg', 'image/jpg'],
    ['100% done; a+b.jpg', 'image/*'],
    [`${'写真'.repeat(100)}🙂`, ''],
  ])('sends %s as %j', async (name, type) => {
    expect(await upload(name, type)).toMatchObject({ ...stored, name });
  });

  test('sends every field', async () => {
    const fields = [
      'name=cafe\u0301 %20',
      'description=Grüße',
      'folder=/été//2026',
      'public=False',
    ];
    expect(await upload('a.jpg', '', ...fields, 'metadata={"kind":"é"}')).toMatchObject({
      ...stored,
      name: 'caf\u00e9 %20',
      description: 'Grüße',
      folder: 'été/2026',
      public: false,
      metadata: { kind: 'é' },
    });
  });

  test('is stopped from publishing by mistake', async () => {
    expect(await upload('a.jpg', '', 'isPublic=false')).toMatchObject({
      status: 400,
      detail: expect.stringContaining('"public"'),
    });
  });
});

test('curl saves a link under a name that opens', async () => {
  const { id } = JSON.parse(await curl('Été', '', []));
  const form = { grant_type: 'password', username: email, password };
  const as = (await world.app.call('POST /token', { form })).body.access_token;
  const { url } = (await world.app.call(`POST /api/v1/files/${id}/links`, { as })).body;
  const folder = mkdtempSync(join(target, 'saved-'));
  await run('curl', ['-OJ', url], folder);
  expect(readdirSync(folder)).toEqual(['Ete.jpg']);
  expect(readFileSync(join(folder, 'Ete.jpg'))).toEqual(JPEG);
});
