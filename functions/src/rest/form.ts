import { DrivegateError, quote } from '../core/errors.js';
import { inUnits, limits } from '../core/limits.js';
import { charsetOf, decodeText, parseBoolean } from '../core/text.js';
import { isRecord, parseJson } from '../core/validate.js';
import { decodeFilename, literalFilename } from '../files/names.js';
import { readParts, type Part } from './multipart.js';
import { meantField } from './near-miss.js';

type Fields = Record<string, unknown>;

const invalid = (detail: string): DrivegateError => new DrivegateError('invalid_request', detail);

function toObject(text: string): unknown {
  const json = parseJson(text);
  if (json === null || isRecord(json)) return json;
  throw invalid('metadata: must be a JSON object, such as {"kind":"receipt"}.');
}

/** Any other word is passed on, for the schema to refuse by name. */
const toBoolean = (text: string): unknown => parseBoolean(text) ?? text;

const READERS = new Map<string, (text: string) => unknown>([
  ['name', String],
  ['description', String],
  // A value that was read from a file or a command has its last line end.
  ['folder', (text) => text.replace(/\r?\n$/, '')],
  ['sha256', (text) => text.trim()],
  ['public', toBoolean],
  ['overwrite', toBoolean],
  ['metadata', toObject],
]);

const isKnown = (name: string): boolean => name === 'file' || READERS.has(name);

function textOf({ name, type, bytes }: Part): string {
  if (bytes.length > limits.bodyBytes) {
    throw invalid(`${name}: is longer than ${inUnits(limits.bodyBytes)}.`);
  }
  const charset = charsetOf(type);
  const text = decodeText(bytes, charset);
  if (text === undefined) {
    const stated = charset === undefined ? 'UTF-8' : `its charset, ${quote(charset)}`;
    throw invalid(`${name}: cannot be read as ${stated}. Send it in UTF-8.`);
  }
  // Retrofit's converters send a string as JSON.
  const json = /^application\/json\b/i.test(type ?? '') ? parseJson(text) : undefined;
  return typeof json === 'string' ? json : text;
}

function only(parts: Part[], field: string): Part | undefined {
  const [part, second] = parts.filter(({ name }) => name.toLowerCase() === field);
  if (second) throw invalid(`The form has more than one part named "${field}".`);
  return part;
}

function filePart(parts: Part[]): Part {
  const part = only(parts, 'file');
  if (!part) {
    const names = parts.slice(0, 5).map(({ name }) => quote(name));
    throw invalid(
      `The form has no part named "file"${names.length > 0 ? `, only ${names.join(', ')}` : ''}.`,
    );
  }
  // A text field holds the file's path, or "[object Object]".
  if (part.filename === undefined && /^$|^text\/plain\b/i.test(part.type ?? '')) {
    throw invalid('The part "file" needs a filename. With curl, use -F file=@PATH.');
  }
  if (part.bytes.length > limits.formFileBytes) {
    const detail = `upload takes up to ${inUnits(limits.formFileBytes)}. Use POST /v1/uploads for larger files.`;
    throw new DrivegateError('too_large', detail);
  }
  return part;
}

/** A part's name and value, and the members of one that holds options. */
function entriesOf({ name, bytes }: Part): [string, string][] {
  const text = bytes.toString('utf8', 0, limits.bodyBytes);
  const json = parseJson(text);
  const members = Object.entries(isRecord(json) ? json : {}).map(
    ([key, value]): [string, string] => [
      `${name}.${key}`,
      typeof value === 'string' ? value : quote(value),
    ],
  );
  return [[name, text], ...members, ...switchesIn(name, text)];
}

/** At any depth, and as Python, Kotlin or a URL print them too: `{'public': False}`, `public=false`. */
function switchesIn(name: string, text: string): [string, string][] {
  if (!/^(\{|\w+[=(])/.test(text)) return [];
  const found = text.matchAll(/\b(\w{1,40})['"]? ?[=:] ?['"]?(true|false)\b/gi);
  return [...found].map(([, key, value = '']) => [`${name}.${key}`, value]);
}

function refuseMistakes(unknown: Part[], query: URLSearchParams, fields: Fields): void {
  // Python sends a field as a small file of the same name.
  const extra = unknown.find(({ name, filename }) => filename && filename !== name);
  if (extra) throw invalid(`Send one file at a time: ${quote(extra.name)} is a second.`);

  const check = (place: string, [name, value]: [string, string]): void => {
    const meant = value === '' ? undefined : meantField(name, value);
    // Beside the real field it is harmless, unless that publishes the file.
    if (!meant || (meant === 'public' ? fields.public === false : meant in fields)) return;
    const shape = { public: ', true or false', metadata: ', holding a JSON object' }[meant] ?? '';
    throw invalid(
      `${quote(name)} ${place} would be ignored. Send a part named "${meant}"${shape}.`,
    );
  };
  for (const entry of unknown.flatMap(entriesOf)) check('in the form', entry);
  for (const entry of query) check('in the URL', entry);
}

/** The input of `uploadForm`. Unrelated fields, such as a submit button's, are ignored. */
export async function readUploadForm(
  body: Buffer,
  contentType?: string,
  query = new URLSearchParams(),
): Promise<Fields> {
  const parts = await readParts(body, contentType);
  const { bytes, type, filename, isGarbled, isUnchosen } = filePart(parts);
  const fields: Fields = {};
  for (const [field, read] of READERS) {
    const part = only(parts, field);
    const text = part && textOf(part);
    if (text) fields[field] = read(text);
  }
  const unknown = parts.filter(({ name }) => !isKnown(name.toLowerCase()));
  refuseMistakes(unknown, query, fields);
  if (isGarbled && !fields.name) {
    throw invalid('The filename is not UTF-8. Send it in UTF-8, or add a part named "name".');
  }
  // With `overwrite`, this would empty the file of that name.
  if (isUnchosen && fields.name) throw invalid('No file was chosen: the part "file" is empty.');
  return {
    file: bytes,
    mimeType: type,
    name: filename && decodeFilename(filename),
    filename: filename && literalFilename(filename),
    ...fields,
  };
}
