import { create as contentDisposition } from 'content-disposition';
import { type Request, Router } from 'express';
import type { Serve } from '../http/serve.js';
import { escapeHtml, notice, page } from '../http/page.js';
import { Refusal, type Reply } from '../http/reply.js';
import { queryOf } from '../http/request.js';
import type { Drive } from './access.js';
import { bytesReply } from './download.js';
import type { DriveFile } from './store.js';

const refusal = (status: number, title: string, text: string): Refusal =>
  new Refusal(text, notice(status, title, text));

/** What `webViewLink` and `webContentLink` show to someone who is not signed in to Google. */
export function linkRoutes(serve: Serve, { store }: Drive): Router {
  function publicFile(id: string): DriveFile {
    const file = store.get(id);
    if (!file || file.trashed) throw refusal(404, 'Not found', 'This file does not exist.');
    if (!store.inherits(file, (each) => each.public)) {
      throw refusal(403, 'You need access', 'This file is private.');
    }
    return file;
  }

  function view(req: Request): Reply {
    const { id, name, mimeType, size } = publicFile(req.params.id as string);
    return page(
      name,
      `<p>${escapeHtml(mimeType)}, ${size.toLocaleString('en')} bytes</p>
      <a href="/uc?id=${id}&amp;export=download">Download</a>`,
    );
  }

  function download(req: Request): Reply {
    if (isEmbedded(req)) throw refusal(403, 'Forbidden', 'Other sites cannot embed this file.');
    const query = queryOf(req);
    const file = publicFile(query.get('id') ?? '');
    if (file.size >= store.quirks.virusScanBytes && !query.has('confirm')) {
      return page(
        'Virus scan warning',
        `<p>${escapeHtml(file.name)} is too large to scan for viruses.</p>
        <a href="/uc?id=${file.id}&amp;export=download&amp;confirm=t">Download anyway</a>`,
      );
    }
    const reply = bytesReply(file, req);
    const headers = {
      ...reply.headers,
      'Content-Disposition': contentDisposition(file.name.toWellFormed()),
      'X-Content-Type-Options': 'nosniff',
    };
    return { ...reply, headers };
  }

  return Router().get('/file/d/:id/view', serve('link', view)).get('/uc', serve('link', download));
}

/** Browsers count another loopback port as the same site, where the real Drive would be foreign. */
function isEmbedded(req: Request): boolean {
  if (req.get('Sec-Fetch-Site') === 'same-origin') return false;
  return req.get('Sec-Fetch-Mode') === 'no-cors' || req.get('Sec-Fetch-Dest') === 'image';
}
