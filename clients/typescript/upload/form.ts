import type { StoredFile } from '../schema-types.js';
import type { Job } from './job.js';

/** A form can hold 30 MiB, but cannot resume: above this, starting again costs too much. */
const FORM_BYTES = 5 * 2 ** 20;

const FIELDS: Record<keyof Job['fields'], 0> = {
  name: 0,
  description: 0,
  mimeType: 0,
  public: 0,
  folder: 0,
  metadata: 0,
  overwrite: 0,
  sha256: 0,
};

export function fitsForm({ source, fields, idempotencyKey }: Job): boolean {
  // The server skips a form's empty fields, and a header carries only plain ASCII unchanged.
  const clearsDescription = fields.overwrite && fields.description === '';
  const keyFitsHeader = /^[!-~]+( +[!-~]+)*$/.test(idempotencyKey);
  // A form ignores most parts that it does not know, while a direct upload is refused by name.
  const isKnown = Object.entries(fields).every(([key, value]) => value == null || key in FIELDS);
  return source.size <= FORM_BYTES && keyFitsHeader && isKnown && !clearsDescription;
}

/** A small file takes one request, to the `upload` function. */
export async function uploadForm(job: Job): Promise<StoredFile> {
  const { api, source, signal } = job;
  const { mimeType, ...fields } = job.fields;
  const body = new FormData();
  for (const [name, value] of Object.entries(fields)) {
    if (value == null) continue;
    // As a Blob, because a form rewrites the line ends in a plain string.
    body.set(name, new Blob([typeof value === 'string' ? value : JSON.stringify(value)]), name);
  }
  const bytes = await source.read(0, source.size);
  body.set('file', new Blob([bytes], { type: mimeType }), fields.name);
  job.onProgress('sending', 0);
  return api.json('POST upload', {
    headers: { 'Idempotency-Key': job.idempotencyKey },
    body,
    signal,
    onSent: (share) =>
      job.onProgress(share < 1 ? 'sending' : 'finishing', Math.floor(share * source.size)),
  });
}
