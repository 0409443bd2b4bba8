// Uploads a file with the built client, downloads it again, and reports its own memory in MiB.
import { createHash } from 'node:crypto';
import { createReadStream, openAsBlob, statSync } from 'node:fs';
import { createClient } from '../../dist/client/index.mjs';

const [url, token, path, kind] = process.argv.slice(2);
const drive = createClient({ url, token: () => token });
await drive.whoAmI();
// Sampled, because the peak that Linux reports starts from that of the parent process.
const before = process.memoryUsage.rss();
let peak = before;
setInterval(() => (peak = Math.max(peak, process.memoryUsage.rss())), 20).unref();

const data = kind === 'Blob' ? await openAsBlob(path) : createReadStream(path);
const size = kind === 'sized stream' ? statSync(path).size : undefined;
const file = await drive.upload({ name: 'large.bin', data, size });
const hash = createHash('sha256');
for await (const bytes of await drive.download(file.id)) hash.update(bytes);
const grownMiB = Math.round((peak - before) / 2 ** 20);
console.log(JSON.stringify({ file, downloaded: hash.digest('hex'), grownMiB }));
