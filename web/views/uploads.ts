import { createClient, DrivegateError, hasCode } from '../../clients/typescript/index.js';
import type {
  Caller,
  Client,
  StoredFile,
  UnfinishedUpload,
  UploadOptions,
} from '../../clients/typescript/index.js';
import { clientOptions } from '../deployment.js';
import { joinPaths } from '../folder-path.js';
import { el, remove } from '../ui/dom.js';
import { toast } from '../ui/toast.js';
import { dropZone, type Destination } from './drop-zone.js';
import type { Picked } from './picked-files.js';
import { uploadRow, type UploadRow } from './upload-row.js';

/** Leaves the browser some of its six connections for the list and its thumbnails. */
const AT_ONCE = 3;

/** The same request would only be refused again. */
const isFinal = (error: unknown): boolean =>
  hasCode(
    error,
    'not_found',
    'invalid_request',
    'too_large',
    'sharing_forbidden',
    'idempotency_conflict',
    'upload_superseded',
    'unreadable',
  );

const warnBeforeLeaving = (event: Event): void => event.preventDefault();

function uploaderFor({ id: userId }: Caller): Client {
  const options = { ...clientOptions, concurrency: AT_ONCE };
  try {
    return createClient({ ...options, resume: { storage: localStorage, userId } });
  } catch {
    // A browser that blocks storage throws at the mere mention of it.
    return createClient(options);
  }
}

/** The client compares the bytes too, and starts afresh if they differ. */
const looksLike = ({ fields, totalBytes }: UnfinishedUpload, file: File): boolean =>
  fields.name === file.name && totalBytes === file.size;

/** The drop zone, and a row for each file until it is stored. `closed` stops them all. */
export function uploads(
  caller: Caller,
  onStored: (file: StoredFile) => void,
  closed: AbortSignal,
): HTMLElement[] {
  const client = uploaderFor(caller);
  const list = el('ul', { className: 'card rows uploads', ariaLabel: 'Uploads' });
  const zone = dropZone(add, closed);
  const unfinished = new Map<UnfinishedUpload, UploadRow>();
  let running = 0;

  function newRow(name: string, size: number): UploadRow {
    const row = uploadRow(name, size);
    list.append(row.element);
    return row;
  }

  /** If the server cannot be told, Drive drops the bytes within a week. */
  function abandon(uploadId?: string): void {
    if (uploadId) client.cancelUpload(uploadId).catch(() => undefined);
  }

  async function run(upload: UploadOptions, row: UploadRow): Promise<void> {
    const cancel = new AbortController();
    const signal = AbortSignal.any([cancel.signal, closed]);
    row.waiting(() => cancel.abort());
    if (running++ === 0) addEventListener('beforeunload', warnBeforeLeaving);
    try {
      const file = await client.upload({ ...upload, signal, onProgress: row.progress });
      remove(row.element, zone.picker);
      onStored(file);
      toast(`Uploaded ${file.name}`);
    } catch (error) {
      const failure = error instanceof DrivegateError ? error : undefined;
      const idempotencyKey = failure?.idempotencyKey ?? upload.idempotencyKey;
      if (failure?.file) onStored(failure.file);
      row.stopped({
        error: signal.aborted ? undefined : error,
        retry: isFinal(error) ? undefined : () => void run({ ...upload, idempotencyKey }, row),
        // Until now Drive keeps what it has, so a retry after Cancel resumes too.
        dismiss() {
          remove(row.element, zone.picker);
          abandon(failure?.uploadId);
        },
      });
    } finally {
      if (--running === 0) removeEventListener('beforeunload', warnBeforeLeaving);
    }
  }

  /** Into the folder and with the sharing that it began with, whatever the page shows now. */
  async function resume(earlier: UnfinishedUpload, row: UploadRow, data: File): Promise<void> {
    unfinished.delete(earlier);
    await run({ ...earlier.fields, sha256: undefined, data }, row);
    // Stored, and yet the note is left: the file had changed, and was sent from the start.
    const isStale = client.unfinishedUploads().some(({ id }) => id === earlier.id);
    if (isStale && !row.element.isConnected) abandon(earlier.id);
  }

  function add({ file, folder: within }: Picked, destination: Destination): void {
    const folder = joinPaths(destination.folder, within);
    for (const [earlier, row] of unfinished) {
      const samePlace = !within || earlier.fields.folder === folder;
      // The box is ticked at every load, so an unticked one is a choice that must hold.
      const wouldPublish = !destination.public && earlier.fields.public !== false;
      if (samePlace && !wouldPublish && looksLike(earlier, file)) {
        return void resume(earlier, row, file);
      }
    }
    const upload = { ...destination, folder, name: file.name, data: file };
    void run(upload, newRow(joinPaths(within, file.name), file.size));
  }

  for (const earlier of client.unfinishedUploads()) {
    const row = newRow(earlier.fields.name, earlier.totalBytes);
    unfinished.set(earlier, row);
    row.unfinished(earlier, {
      resume: () =>
        zone.choose((picked) => {
          const same = picked.find(({ file }) => looksLike(earlier, file));
          if (same) void resume(earlier, row, same.file);
          else toast(`That is another file. Choose ${earlier.fields.name}.`);
        }),
      dismiss() {
        unfinished.delete(earlier);
        remove(row.element, zone.picker);
        abandon(earlier.id);
      },
    });
  }

  return [zone.element, list];
}
