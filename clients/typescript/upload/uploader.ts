import { bytesToHex, randomBytes } from '@noble/hashes/utils.js';
import { DrivegateError, hasCode } from '../errors.js';
import { segment, type Api } from '../http/api.js';
import { createRetrier } from '../http/retry.js';
import type { CallOptions, UploadOptions, UploadProgress } from '../options.js';
import type { StoredFile } from '../schema-types.js';
import { uploadDirect } from './direct.js';
import { fitsForm, uploadForm } from './form.js';
import type { Job } from './job.js';
import { guarding, withSource } from './open.js';
import { slots } from './slots.js';
import type { Source } from './source.js';
import { unfinishedUploads, type UnfinishedUpload } from './unfinished.js';

export interface Uploader {
  upload: (upload: UploadOptions) => Promise<StoredFile>;
  cancelUpload: (id: string, options?: CallOptions) => Promise<void>;
  unfinishedUploads: () => UnfinishedUpload[];
}

const CONCURRENCY = 6;
/** The longest that a cancelled upload waits to tell the server, which clears up later if need be. */
const CANCEL_MS = 3000;

/** The server has closed this upload, so there is nothing left to resume. */
const hasEnded = (error: unknown): boolean =>
  hasCode(
    error,
    'not_found',
    'idempotency_conflict',
    'checksum_mismatch',
    'upload_superseded',
    'sharing_forbidden',
  );

export function createUploader(api: Api): Uploader {
  const inTurn = slots(Math.max(1, api.options.concurrency ?? CONCURRENCY));
  const unfinished = unfinishedUploads(api.options);

  async function cancelUpload(id: string, { signal }: CallOptions = {}): Promise<void> {
    unfinished.forget(id);
    await createRetrier(api.options, { signal })
      .run(() => api.json(`DELETE api/v1/uploads/${segment(id)}`, { signal }))
      .catch((error: unknown) => {
        if (!hasCode(error, 'not_found')) throw error;
      });
  }

  async function transfer(upload: UploadOptions, source: Source): Promise<StoredFile> {
    const { data, size: totalBytes = source.size, signal, onProgress, ...given } = upload;
    const { idempotencyKey: chosenKey, ...described } = given;
    const fields = {
      ...described,
      mimeType: given.mimeType ?? ((data instanceof Blob && data.type) || undefined),
      sha256: given.sha256 ?? source.sha256,
    };
    // Without a checksum, other bytes could later be taken for the rest of these.
    const isNoted = Boolean(api.options.resume && fields.sha256);
    const earlier = chosenKey === undefined ? unfinished.find(fields) : undefined;
    const knownKey = chosenKey ?? earlier?.idempotencyKey;
    const idempotencyKey = knownKey ?? bytesToHex(randomBytes(16));

    let sent = 0;
    const report = (state: UploadProgress['state'], sentBytes = sent): void =>
      onProgress?.({ state, sentBytes: (sent = sentBytes), totalBytes });
    const onRetry = (): void => report('retrying');
    const retrier = createRetrier(api.options, { transfer: true, signal, onRetry });
    const job: Job = {
      api,
      source,
      fields,
      idempotencyKey,
      signal,
      resuming: knownKey !== undefined,
      onProgress: report,
      onStored({ id, expiresAt }, sentBytes) {
        retrier.reached(sentBytes);
        if (!isNoted) return;
        unfinished.note({ id, fields, idempotencyKey, sentBytes, totalBytes, expiresAt });
      },
    };

    const afresh = (): Promise<StoredFile> =>
      transfer({ ...upload, idempotencyKey: bytesToHex(randomBytes(16)) }, source);

    try {
      const file = await retrier.run(() => (fitsForm(job) ? uploadForm : uploadDirect)(job));
      if (job.session) unfinished.forget(job.session.id);
      // The note was stale: that upload had finished, and its bytes have been overwritten since.
      // Not awaited, so that its failure is not handled twice.
      if (earlier && file.sha256 && file.sha256 !== fields.sha256?.toLowerCase()) return afresh();
      report('finishing', totalBytes);
      return file;
    } catch (error) {
      const uploadId = job.session?.id ?? earlier?.id;
      if (uploadId && hasEnded(error)) unfinished.forget(uploadId);
      // The note was stale: its file was deleted, or a newer overwrite took over, before this call.
      const wasOvertaken = !job.session && hasCode(error, 'upload_superseded');
      if (earlier && (wasOvertaken || hasCode(error, 'not_found', 'idempotency_conflict'))) {
        return afresh();
      }
      // Nobody has prepared to resume this one, so Drive need not keep its bytes.
      if (uploadId && hasCode(error, 'cancelled') && !isNoted && chosenKey === undefined) {
        const briefly = { signal: AbortSignal.timeout(CANCEL_MS) };
        await cancelUpload(uploadId, briefly).catch(() => undefined);
      }
      throw error instanceof DrivegateError
        ? Object.assign(error, { idempotencyKey, uploadId })
        : error;
    }
  }

  async function enqueue(options: UploadOptions): Promise<StoredFile> {
    if (!options.name) throw new DrivegateError('invalid_request', 'name: must not be blank.');
    // A signal of its own, since Node warns of many listeners on one that uploads share.
    const upload = { ...options, signal: options.signal && AbortSignal.any([options.signal]) };
    return inTurn(() => {
      const { data, size = data instanceof Blob ? data.size : 0 } = upload;
      upload.onProgress?.({ state: 'preparing', sentBytes: 0, totalBytes: size });
      return withSource(upload, (source) => transfer(upload, source));
    }, upload.signal);
  }

  return {
    cancelUpload,
    unfinishedUploads: () => unfinished.all(),
    upload: async (options) => guarding(options.data, () => enqueue(options)),
  };
}
