import { MIMEType } from 'node:util';
import busboy from 'busboy';
import { DrivegateError, quote } from '../core/errors.js';
import { limits } from '../core/limits.js';
import { mendDisposition } from './disposition.js';

export interface Part {
  name: string;
  /** As it was sent, with any path and any escapes. */
  filename: string | undefined;
  /** True when `filename` has lost characters, by not being UTF-8. */
  isGarbled: boolean;
  /** True for what a browser sends when no file was chosen. */
  isUnchosen: boolean;
  /** The Content-Type as it was sent, which may be no media type at all. */
  type: string | undefined;
  /** A view of the body, never a copy. */
  bytes: Buffer;
}

interface Frame {
  /** The header block, a character for each byte. */
  head: string;
  /** The part's content and the delimiter that ends it. */
  rest: Buffer;
}

/** RFC 2046's limit. Searching for a much longer one can take minutes. */
const MAX_BOUNDARY = 70;
const MAX_LOOK_ALIKES = 10_000;
const MAX_HEAD_BYTES = 16 * 1024;
/** U+FFFD that was sent as such, and so stands for nothing that we lost. */
const REPLACEMENT = /\xEF\xBF\xBD|%EF%BF%BD/i;
const UNENCODED = ['7bit', '8bit', 'binary'];

const malformed = (cause: string): DrivegateError =>
  new DrivegateError('invalid_request', `The form is malformed: ${cause}.`);
const INSIDE_A_PART = 'its boundary appears inside a part';
const LINE_ENDS = 'it has LF line ends, where multipart needs CRLF (\\r\\n)';

function boundaryOf(contentType: string): string {
  try {
    // A comma is what RFC 1867 wrote, and what is left when a client adds the header twice.
    const { essence, params } = new MIMEType(contentType.replace(/^([^;,]*),/, '$1;'));
    const boundary = params.get('boundary');
    const fits = boundary && boundary.length <= MAX_BOUNDARY;
    if (essence === 'multipart/form-data' && fits) return boundary;
  } catch {
    // Refused below, like any other type.
  }
  throw new DrivegateError(
    'invalid_request',
    'Send multipart/form-data with a boundary of up to 70 characters. Let your HTTP client set Content-Type itself.',
  );
}

/**
 * Where each delimiter ends, the closing one last. busboy would end a file at any line that starts
 * like one, and take one that lacks its CRLF, and the whole next part, for more of the file.
 */
function findDelimiters(body: Buffer, boundary: string): number[] {
  const dashed = Buffer.from(`--${boundary}`, 'latin1');
  const ends: number[] = [];
  let lookAlikes = 0;
  for (let at = body.indexOf(dashed); at !== -1; at = body.indexOf(dashed, at + 1)) {
    const end = at + dashed.length;
    const before = body.toString('latin1', Math.max(0, at - 2), at);
    const after = body.toString('latin1', end, end + 64);
    const opensPart = /^[ \t]*\r?\nContent-/i.test(after);
    // Whatever is before the first is a preamble, such as a byte order mark.
    if (before === '\r\n' || at === 0 || (opensPart && ends.length === 0)) {
      ends.push(end);
      if (after.startsWith('--') && !body.includes(`\r\n--${boundary}`, end, 'latin1')) return ends;
      if (after.length < 2) break;
      if (/^[ \t]*\n/.test(after)) throw malformed(LINE_ENDS);
      if (!/^[ \t]*\r\n/.test(after)) throw malformed(INSIDE_A_PART);
      if (ends.length > limits.formParts) {
        throw new DrivegateError('too_large', `A form may have ${limits.formParts} parts.`);
      }
    } else if (opensPart || /^--\s*$/.test(after)) {
      throw malformed(before.endsWith('\n') ? LINE_ENDS : 'a boundary has no CRLF before it');
    } else if (++lookAlikes > MAX_LOOK_ALIKES) throw malformed(INSIDE_A_PART);
  }
  // axios and Angular send an object as JSON, whatever Content-Type was set by hand.
  if (ends.length === 0 && body.toString('latin1', 0, 1) === '{') {
    throw malformed('its body is JSON. Send a FormData object');
  }
  throw malformed(
    'it is cut off before its closing boundary, or uses another boundary than Content-Type names',
  );
}

function framesOf(body: Buffer, boundary: string): Frame[] {
  const ends = findDelimiters(body, boundary);
  return ends.slice(1).map((end, index) => {
    const part = body.subarray(ends[index], end);
    const contentEnd = part.length - `\r\n--${boundary}`.length;
    const start = part.toString('latin1', 0, Math.min(contentEnd, MAX_HEAD_BYTES));
    const [head = ''] = start.split('\r\n\r\n', 1);
    if (/(?<!\r)\n/.test(head)) throw malformed(LINE_ENDS);
    if (head === start) throw malformed("a part's headers have no empty line after them");
    const unfolded = head.trimStart().replace(/\r\n(?=[ \t])/g, '');
    return { head: unfolded, rest: part.subarray(head.length + 4) };
  });
}

/** Of this type a part stays bytes. busboy decodes any other, and hides what it could not read. */
function headForBusboy(head: string): Buffer {
  const mended = head.replace(/^content-disposition:.*/im, (line) => mendDisposition(line.trim()));
  return Buffer.from(`\r\nContent-Type: application/octet-stream\r\n${mended}\r\n\r\n`, 'latin1');
}

type Parsed = Pick<Part, 'name' | 'filename'> & { encoding: string; chunks: Buffer[] };

function parse(frames: Frame[], boundary: string): Promise<Parsed[]> {
  return new Promise((resolve, reject) => {
    const parts: Parsed[] = [];
    const type = new MIMEType('multipart/form-data');
    type.params.set('boundary', boundary);
    const parser = busboy({
      headers: { 'content-type': type.toString() },
      defParamCharset: 'utf8',
      preservePath: true,
    })
      .on('file', (name, stream, { filename, encoding }) => {
        const chunks: Buffer[] = [];
        parts.push({ name, filename, encoding, chunks });
        stream.on('error', reject).on('data', (chunk: Buffer) => chunks.push(chunk));
      })
      .on('error', reject)
      .on('close', () => resolve(parts));
    parser.write(`--${boundary}`);
    for (const { head, rest } of frames) {
      parser.write(headForBusboy(head));
      parser.write(rest);
    }
    parser.end('--');
  });
}

export async function readParts(body: Buffer, contentType = ''): Promise<Part[]> {
  const boundary = boundaryOf(contentType);
  const frames = framesOf(body, boundary);
  const parts = await parse(frames, boundary).catch((error: Error) => {
    throw malformed(error.message.toLowerCase());
  });
  if (parts.length !== frames.length || parts.some(({ name }) => !name)) {
    throw malformed('a part has no header that reads Content-Disposition: form-data; name="…"');
  }
  return parts.map(({ name, filename, encoding, chunks }, index) => {
    if (!UNENCODED.includes(encoding.trim())) {
      throw malformed(`part ${quote(name)} has a Content-Transfer-Encoding`);
    }
    const head = frames[index]?.head ?? '';
    return {
      name,
      filename,
      isGarbled: Boolean(filename?.includes('\uFFFD')) && !REPLACEMENT.test(head),
      isUnchosen: !filename && chunks.length === 0 && /\bfilename=""/i.test(head),
      type: /^content-type:(.*)/im.exec(head)?.[1]?.trim() || undefined,
      // A part is written at once, so it arrives as one chunk.
      bytes: chunks.length === 1 && chunks[0] ? chunks[0] : Buffer.concat(chunks),
    };
  });
}
