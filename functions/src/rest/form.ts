import { DrivegateError, quote } from '../core/errors.js';
import { inUnits, limits } from '../core/limits.js';
import { parseJson } from '../core/validate.js';
import { readParts, type Part } from './multipart.js';

const TEXT_FIELDS = ['name', 'description', 'public', 'sha256'];
const TRUE = ['true', '1', 'on'];
const FALSE = ['false', '0', 'off'];

const invalid = (detail: string): DrivegateError => new DrivegateError('invalid_request', detail);

/** Python sends fields as small files, and Retrofit as JSON strings. */
function textOf({ value, type }: Part): string {
  const text = typeof value === 'string' ? value : value.toString('utf8', 0, limits.bodyBytes);
  const json = type === 'application/json' ? parseJson(text) : undefined;
  return typeof json === 'string' ? json : text;
}

function toBoolean(text: string): boolean | string {
  const word = text.trim().toLowerCase();
  return TRUE.includes(word) || (FALSE.includes(word) ? false : text);
}

function fileFields(part: Part | undefined, all: Part[]): Record<string, unknown> {
  if (!part) {
    const names = all.slice(0, 5).map(({ name }) => quote(name));
    throw invalid(
      `The form has no part named "file"${names.length > 0 ? `, only ${names.join(', ')}` : ''}.`,
    );
  }
  // It has been decoded as text, so its bytes may no longer be the file's.
  if (typeof part.value === 'string') {
    throw invalid('The part "file" needs a filename. With curl, use -F file=@PATH.');
  }
  if (part.value.length > limits.formFileBytes) {
    const detail = `upload takes up to ${inUnits(limits.formFileBytes)}. Use POST /v1/uploads for larger files.`;
    throw new DrivegateError('too_large', detail);
  }
  // Browsers, curl and OkHttp write a quote in a filename as %22.
  return { file: part.value, mimeType: part.type, name: part.filename?.replaceAll('%22', '"') };
}

/** The input of `uploadForm`. Other fields, such as a submit button's, are ignored. */
export async function readUploadForm(
  body: Buffer,
  contentType?: string,
): Promise<Record<string, unknown>> {
  const parts = await readParts(body, contentType);
  function only(field: string): Part | undefined {
    const [part, second] = parts.filter(({ name }) => name.toLowerCase() === field);
    if (second) throw invalid(`The form has more than one part named "${field}".`);
    return part;
  }

  const fields = fileFields(only('file'), parts);
  const extra = parts.find(
    ({ name, filename }) => filename && !['file', ...TEXT_FIELDS].includes(name.toLowerCase()),
  );
  if (extra && extra.filename !== extra.name) {
    throw invalid(`Send one file at a time: ${quote(extra.name)} is a second.`);
  }
  for (const field of TEXT_FIELDS) {
    const part = only(field);
    const text = part && textOf(part);
    if (text) fields[field] = field === 'public' ? toBoolean(text) : text;
  }
  return fields;
}
