import { MIMEType } from 'node:util';
import busboy from 'busboy';
import { DrivegateError, quote } from '../core/errors.js';
import { limits } from '../core/limits.js';

export interface Part {
  name: string;
  filename: string | undefined;
  /** Undefined when the part states none. */
  type: string | undefined;
  /** A file's bytes are a view of the body, never a copy. */
  value: Buffer | string;
}

/** RFC 2046's limit. Searching for a much longer one can take minutes. */
const MAX_BOUNDARY = 70;
const UNENCODED = ['7bit', '8bit', 'binary'];

const malformed = (cause: string): DrivegateError =>
  new DrivegateError('invalid_request', `The form is malformed: ${cause}.`);

function boundaryOf(contentType: string): string {
  try {
    const { essence, params } = new MIMEType(contentType);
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
 * Each part's header block. busboy silently skips a part that it cannot read, ends a file at any
 * look-alike of the boundary, and calls a missing type text/plain; these blocks show all three.
 */
function headerBlocks(body: Buffer, boundary: string): string[] {
  const delimiter = `\r\n--${boundary}`;
  const opensBody = body.toString('latin1', 0, delimiter.length - 2) === delimiter.slice(2);
  const blocks: string[] = [];
  for (let at = opensBody ? -2 : body.indexOf(delimiter); at !== -1;) {
    const start = at + delimiter.length;
    const next = body.toString('latin1', start, start + 2);
    if (next === '--' && !body.includes(delimiter, start)) return blocks;
    if (next.length < 2) break;
    if (next !== '\r\n') throw malformed('its boundary appears inside a part');
    if (blocks.length === limits.formParts) {
      throw new DrivegateError('too_large', `A form may have ${limits.formParts} parts.`);
    }
    const head = body.toString('latin1', start, start + limits.bodyBytes);
    blocks.push(head.split('\r\n\r\n', 1)[0] ?? '');
    at = body.indexOf(delimiter, start);
  }
  throw malformed(
    'it is cut off before its closing boundary, or uses another boundary than Content-Type names',
  );
}

function parse(body: Buffer, contentType: string): Promise<Part[]> {
  return new Promise((resolve, reject) => {
    const parts: Part[] = [];
    const add = (part: Part, encoding: string): void => {
      if (!UNENCODED.includes(encoding)) {
        reject(malformed(`part ${quote(part.name)} has a Content-Transfer-Encoding`));
      }
      parts.push(part);
    };
    busboy({
      headers: { 'content-type': contentType },
      defParamCharset: 'utf8',
      limits: { fieldSize: limits.bodyBytes },
    })
      .on('field', (name, value, { mimeType: type, encoding }) => {
        if (typeof value !== 'string') {
          reject(malformed(`part ${quote(name)} has an unknown charset`));
        }
        add({ name, filename: undefined, type, value }, encoding);
      })
      .on('file', (name, stream, { filename, mimeType: type, encoding }) => {
        const part: Part = { name, filename, type, value: Buffer.of() };
        const chunks: Buffer[] = [];
        add(part, encoding);
        stream.on('error', reject).on('data', (chunk: Buffer) => chunks.push(chunk));
        // The body is written at once, so a file arrives as one chunk.
        stream.on(
          'end',
          () => (part.value = chunks.length === 1 && chunks[0] ? chunks[0] : Buffer.concat(chunks)),
        );
      })
      .on('error', reject)
      .on('close', () => resolve(parts))
      .end(body);
  });
}

export async function readParts(body: Buffer, contentType = ''): Promise<Part[]> {
  const headers = headerBlocks(body, boundaryOf(contentType));
  const parts = await parse(body, contentType).catch((error: Error) => {
    throw error instanceof DrivegateError ? error : malformed(error.message.toLowerCase());
  });
  if (parts.length !== headers.length || parts.some(({ name }) => !name)) {
    throw malformed('a part has no readable Content-Disposition with a name');
  }
  return parts.map((part, index) =>
    /^content-type:/im.test(headers[index] ?? '') ? part : { ...part, type: undefined },
  );
}
