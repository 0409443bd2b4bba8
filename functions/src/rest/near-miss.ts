import { distance } from 'fastest-levenshtein';
import { parseBoolean } from '../core/text.js';

/** What other services call a field. A switch counts only with a value that sets it. */
const OTHER_NAMES: Record<string, { opposite?: string; names?: RegExp; switches?: RegExp }> = {
  public: {
    opposite: 'private',
    names: /^(public(ly)?(read|access|accessible)?|visibility)$/,
    switches:
      /^(publish(ed)?|shared?|sharing|privacy|access|acl|permissions?|hidden|secret|visible)$/,
  },
  overwrite: { switches: /^((overwrite|replace)(existing|file)?|override|upsert)$/ },
  folder: { names: /^((sub|parent|target)?folder(name|path|id)?|directory)$/ },
  metadata: {},
  description: {},
  sha256: { names: /^(sha256(sum|hash|checksum)|checksumsha256)$/ },
};
const SHARING_WORD = /^(public|private|anyone|restricted|unlisted)\b/i;

const sorted = (word: string): string => [...word].sort().join('');

/** One letter off, or two swapped. People get the first right, and `holder` is another word. */
function isTypo(word: string, field: string): boolean {
  if (Math.abs(word.length - field.length) > 1) return false;
  const edits = distance(word, field);
  return edits <= 1 ? word[0] === field[0] : edits === 2 && sorted(word) === sorted(field);
}

/** A name of several words, such as `isPublicFile` or `x-amz-acl`, with a value that withholds. */
function asksForPrivacy(name: string, value: string): boolean {
  const words = name.match(/[A-Z]?[a-z]+|[A-Z]+(?![a-z])/g)?.join(' ') ?? '';
  // These are about something other than the file.
  if (/\b(key|id|ip|notes?|profile|comments?)\b/i.test(words)) return false;
  const isOn = parseBoolean(value);
  if (isOn !== undefined) return (isOn ? /\b(private|confidential)\b/i : /\bpublic\b/i).test(words);
  const isAboutAccess = /\b(access|acl|privacy|visibility|shar(e|ing)|permissions?)\b/i.test(words);
  // Cloudinary's field for this is just `type`.
  return (isAboutAccess || words === 'type') && /^(private|restricted|authenticated)/i.test(value);
}

/**
 * The field that an unknown one was probably meant to be. Ignoring `isPublic=false` would publish
 * the file, while a submit button or a CSRF token must pass.
 */
export function meantField(name: string, value: string): string | undefined {
  // Frameworks nest names: `upload[public]`, `metadata.kind`.
  const segments = name.replaceAll('%22', '').match(/[^.[\]]+/g) ?? [];
  if (segments[0]?.toLowerCase() === 'metadata') return 'metadata';
  const last = segments.at(-1) ?? '';
  const word = last
    .toLowerCase()
    .replace(/[^a-z\d]/g, '')
    .replace(/^(is|make|set|allow|should|keep)/, '');
  const isSet = parseBoolean(value) !== undefined || SHARING_WORD.test(value);
  if (asksForPrivacy(last, value)) return 'public';
  return Object.entries(OTHER_NAMES).find(
    ([field, { opposite = field, names, switches }]) =>
      isTypo(word, field) ||
      isTypo(word, opposite) ||
      names?.test(word) ||
      (isSet && switches?.test(word)),
  )?.[0];
}
