import { isUtf8 } from 'node:buffer';

/** The encoding that a byte order mark at the start of `bytes` names. */
export function markedEncoding([first, second, third]: Uint8Array): string | undefined {
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8';
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  return first === 0xfe && second === 0xff ? 'utf-16be' : undefined;
}

/**
 * Text in the encoding that it is marked with, else in `charset`, else in UTF-8. Undefined when the
 * bytes are not that, or the charset is unknown: nothing is guessed, and nothing becomes U+FFFD.
 */
export function decodeText(bytes: Uint8Array, charset = 'utf-8'): string | undefined {
  try {
    const decoder = new TextDecoder(markedEncoding(bytes) ?? charset, { fatal: true });
    // Java's libraries label everything Latin-1 by default. Real Latin-1 is all but never UTF-8.
    const isMislabelled = decoder.encoding === 'windows-1252' && isUtf8(bytes);
    return (isMislabelled ? new TextDecoder() : decoder).decode(bytes);
  } catch {
    return undefined;
  }
}

/** The bytes behind text that has a character or an escape, such as `%E9`, for each. */
export function unescapeBytes(text: string, escape = /%([\dA-F]{2})/gi): Buffer {
  const toByte = (_: string, hex: string): string => String.fromCharCode(parseInt(hex, 16));
  return Buffer.from(text.replace(escape, toByte), 'latin1');
}

export function charsetOf(contentType = ''): string | undefined {
  return /;\s*charset\s*=\s*["']?([\w.:-]+)/i.exec(contentType)?.[1];
}

const BOOLEANS = new Map([
  ...['true', '1', 'on', 'yes'].map((word) => [word, true] as const),
  ...['false', '0', 'off', 'no'].map((word) => [word, false] as const),
]);

/** As forms, shells and Python write one. */
export function parseBoolean(text: string): boolean | undefined {
  return BOOLEANS.get(text.trim().toLowerCase());
}
