import { digest } from '../core/digest.js';
import { DrivegateError } from '../core/errors.js';
import { inUnits } from '../core/limits.js';
import { detectType, matchesType } from '../files/media-type.js';
import { normalizeName, parseFolder } from '../files/names.js';
import type { Actor } from '../files/owner.js';
import type { NewFileInput } from '../files/schemas.js';
import type { Upload as Proposal } from '../hooks/hooks.js';
import type { Settings } from '../settings/settings.js';
import type { Upload, Way } from './record.js';

/** An upload as it was asked for. */
export interface UploadRequest {
  way: Way;
  input: NewFileInput;
  size: number | null;
  /** The first bytes, and a form's own name for the file: both are clues to its type. */
  head?: Uint8Array;
  filename?: string | undefined;
}

/** An upload that the settings allow, with its defaults filled in. */
export interface Admitted extends UploadRequest {
  proposal: Proposal;
  fingerprint: string;
}

async function checkLimits(settings: Settings, { size, mimeType }: Proposal): Promise<void> {
  const { maxFileBytes, allowedTypes } = settings;
  if (size > maxFileBytes) {
    const detail = `This server takes files of up to ${inUnits(maxFileBytes)}.`;
    throw new DrivegateError('too_large', detail);
  }
  if (allowedTypes.length > 0 && !(await matchesType(mimeType, allowedTypes))) {
    const detail = `Files of type ${mimeType} are not allowed here, only ${allowedTypes.join(', ')}.`;
    throw new DrivegateError('invalid_request', detail);
  }
}

function fingerprintOf(request: UploadRequest, name: string, mimeType: string): string {
  const { way, size, input } = request;
  const { description = '', sha256, public: shared = true, metadata = {}, overwrite } = input;
  const folder = parseFolder(input.folder ?? '');
  const entries = Object.entries(metadata).sort(([a], [b]) => (a < b ? -1 : 1));
  // Added only when used, so that the others keep the fingerprint that version 1 gave them.
  const more =
    overwrite || folder.length + entries.length > 0
      ? [folder, entries, overwrite ? [input.public, input.description, input.metadata && 1] : null]
      : [];
  return digest(way, name, description, mimeType, size, sha256, shared, ...more);
}

export async function admit(
  settings: Settings,
  { caller }: Actor,
  request: UploadRequest,
): Promise<Admitted> {
  const { input, head, filename } = request;
  const name = normalizeName(input.name);
  const names = filename ? [name, filename] : [name];
  const mimeType = await detectType({ declared: input.mimeType, names, head });
  const proposal: Proposal = {
    name,
    size: request.size ?? 0,
    type: mimeType,
    mimeType,
    description: input.description ?? '',
    folder: parseFolder(input.folder ?? '').join('/'),
    metadata: input.metadata ?? {},
    public: input.public ?? true,
    overwrite: input.overwrite ?? false,
  };
  if (caller) await checkLimits(settings, proposal);
  return { ...request, proposal, fingerprint: fingerprintOf(request, name, mimeType) };
}

/** Version 1 took a name as it came, and a type as declared or by the name's extension alone. */
async function firstVersionFingerprints(request: Admitted): Promise<string[]> {
  const { input, filename = input.name } = request;
  const { lookup } = await import('mime-types');
  const declared = input.mimeType?.split(';')[0]?.trim().toLowerCase() ?? '';
  const guesses = [declared, 'text/plain', 'application/octet-stream'];
  return [input.name, input.name.normalize('NFD'), filename].flatMap((name) =>
    [lookup(name) || declared, ...guesses].map((type) => fingerprintOf(request, name, type)),
  );
}

export async function isRepeatOf(upload: Upload, request: Admitted): Promise<boolean> {
  if (upload.fingerprint === request.fingerprint) return true;
  return Boolean(
    upload.firstVersion && (await firstVersionFingerprints(request)).includes(upload.fingerprint),
  );
}

export function keyConflict(
  detail = 'This idempotency key was used for a different upload.',
): DrivegateError {
  return new DrivegateError('idempotency_conflict', `${detail} Use a new key.`);
}
