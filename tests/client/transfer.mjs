// Uploads a file with the built client, and downloads it again.
import { createHash } from 'node:crypto';
import { createReadStream, openAsBlob, statSync } from 'node:fs';
import { createClient } from '../../dist/client/index.mjs';

const [url, token, path, kind] = process.argv.slice(2);
const drive = createClient({ url, token: () => token });

const data = kind === 'Blob' ? await openAsBlob(path) : createReadStream(path);
const size = kind === 'sized stream' ? statSync(path).size : undefined;
const file = await drive.upload({ name: 'large.bin', data, size });
const hash = createHash('sha256');
for await (const bytes of await drive.download(file.id)) hash.update(bytes);
console.log(JSON.stringify({ file, downloaded: hash.digest('hex') }));
