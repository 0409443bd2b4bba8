import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { request, type IncomingMessage } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import zlib from 'node:zlib';
import { demo } from '../../dev/demo.js';
import { packageRoot } from '../../dev/package-root.js';
import { startDeployed, type Deployed } from '../support/deployed.js';

const KiB = 1024;
const MiB = 1024 * KiB;
const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
const JSON_TYPE = { 'content-type': 'application/json' };
const COMPRESS = {
  gzip: zlib.gzipSync,
  deflate: zlib.deflateSync,
  br: zlib.brotliCompressSync,
  zstd: zlib.zstdCompressSync,
};

let deployed: Deployed;
let token: string;
beforeAll(async () => {
  deployed = await startDeployed();
  ({ token } = await deployed.addConnectedUser());
});
afterAll(() => deployed.close());

const urlOf = async (name: string) => (await deployed.instances(name))[0].url;

/** Chunked, unless the headers give a length. An unfinished body can only be refused unread. */
async function post(url: string, headers: object, body: Buffer | string, finish = true) {
  const req = request(url, { method: 'POST', headers: { ...headers }, agent: false });
  const replied = new Promise<IncomingMessage>((resolve, reject) => {
    req.on('response', resolve).on('error', reject);
  });
  req.write(body);
  if (finish) req.end();
  const reply = await replied;
  const answer = JSON.parse(await text(reply));
  req.destroy();
  return { status: reply.statusCode, body: answer };
}

const declare = (url: string, bytes: number, headers: object = JSON_TYPE) =>
  post(url, { ...headers, authorization: `Bearer ${token}`, 'content-length': bytes }, '{', false);

const grant = (bytes: number) =>
  `grant_type=password&username=${demo.user}&password=${demo.password}&scope=`.padEnd(bytes, 'x');

const oauth413 = { status: 413, body: { error: 'invalid_request', code: 'too_large' } };
const problem413 = { status: 413, body: { status: 413, code: 'too_large' } };
const callableRefusal = { body: { error: { details: { code: 'too_large' } } } };

test.each([
  ['token', '/', 64 * KiB, oauth413],
  ['api', '/v1/uploads', 64 * KiB, problem413],
  ['api', '/call/startUpload', 64 * KiB, callableRefusal],
  ['api', '/api/call/uploadFile', 3 * MiB, callableRefusal],
  ['upload', '/', 31 * MiB, problem413],
  ['upload', '/call/uploadFile', 30 * MiB, callableRefusal],
  ['whoAmI', '/', 64 * KiB, callableRefusal],
])('%s%s refuses more than %d bytes before they are sent', async (name, path, bytes, refusal) => {
  expect(await declare((await urlOf(name)) + path, bytes + 1)).toMatchObject(refusal);
});

test('a chunked body passes up to its limit, and is refused as soon as it is past it', async () => {
  const url = await urlOf('token');
  expect((await post(url, FORM, grant(64 * KiB))).status).toBe(200);
  expect(await post(url, FORM, grant(64 * KiB + 1), false)).toMatchObject(oauth413);
  expect((await post(url, FORM, '')).body.error_description).toMatch(/grant_type/);
});

test.each(Object.entries(COMPRESS))('%s is measured once inflated', async (name, compress) => {
  const url = await urlOf('token');
  const send = (body: Buffer) =>
    post(url, { ...FORM, 'content-encoding': name, 'content-length': body.length }, body);
  expect((await send(compress(grant(64 * KiB)))).status).toBe(200);
  // Parsed, this would be the platform's own error page: it has too many fields.
  expect(await send(compress(Buffer.alloc(MiB, 'a&')))).toMatchObject(oauth413);
  expect((await send(Buffer.from(grant(200)))).body.error_description).toMatch(/Content-Encoding/);
});

test('a client that sends everything before it reads still gets the refusal', async () => {
  const body = Buffer.alloc(8 * MiB, 'x');
  const reply = await fetch(`${deployed.url}/token`, { method: 'POST', headers: FORM, body });
  expect({ status: reply.status, body: await reply.json() }).toMatchObject(oauth413);
});

test('a large chunked file arrives whole', async () => {
  const bytes = Buffer.alloc(900 * KiB, 'drivegate');
  const call = JSON.stringify({ data: { name: 'a.txt', data: bytes.toString('base64') } });
  const headers = { ...JSON_TYPE, authorization: `Bearer ${token}` };
  const { body } = await post(`${await urlOf('api')}/call/uploadFile`, headers, call);
  expect(body.result).toMatchObject({ size: bytes.length });
});

test("a group's functions are limited, and the host's own are not, whatever their names", async () => {
  const source = mkdtempSync(join(tmpdir(), 'drivegate-host-'));
  try {
    symlinkSync(join(packageRoot, 'node_modules'), join(source, 'node_modules'), 'junction');
    writeFileSync(join(source, 'package.json'), '{"main": "main.js"}');
    writeFileSync(
      join(source, 'main.js'),
      `const { createDrivegate } = require(${JSON.stringify(join(packageRoot, 'functions/lib/library.js'))});
      exports.drive = createDrivegate({ group: 'drive' }).functions;
      exports.token = (req, res) => res.json({ bytes: req.rawBody.length });`,
    );
    const [ours, hosts] = await Promise.all(
      ['drive.token', 'token'].map((target) => deployed.launch(target, { source })),
    );
    expect(await declare(ours.url, MiB)).toMatchObject(oauth413);
    expect((await post(hosts.url, FORM, grant(MiB))).body).toEqual({ bytes: MiB });
  } finally {
    rmSync(source, { recursive: true });
  }
});
