import { setTimeout as sleep } from 'node:timers/promises';
import type { File } from '../../../functions/src/library.js';
import { Refusal, request, sendBytes, type Started, type User } from '../client.js';
import { makePayload, type Payload } from '../payload.js';
import type { Edit, Exchange, Story, Upload } from './evidence.js';
import type { EditPlan, Plan, UploadPlan } from './plan.js';
import type { Order } from './project.js';

const MAX_TRIES = 40;
const PASSING = ['unavailable', 'rate_limited', 'upload_incomplete'];

function outcomeOf(error: unknown): string {
  if (!(error instanceof Refusal)) return 'unanswered';
  if (error.message.includes('daily quota')) return 'over_quota';
  return PASSING.includes(error.code) ? 'unanswered' : error.code;
}

async function exchange(
  attempt: () => Promise<File | void>,
  goesOn: () => boolean = () => true,
): Promise<Exchange> {
  const sentAt = performance.now();
  for (let tries = 1; ; tries++) {
    const answer = await attempt().then(
      (file) => ({ outcome: 'ok', file: file || undefined }),
      (error: unknown) => ({ outcome: outcomeOf(error), detail: String(error) }),
    );
    if (answer.outcome !== 'unanswered' || tries === MAX_TRIES || !goesOn()) {
      return { sentAt, endedAt: performance.now(), tries, ...answer };
    }
    await sleep(50 * tries);
  }
}

/** One upload's client. Each call of `send` is the same upload under the same key. */
function clientOf(
  user: User,
  { name, folder, overwrite }: Plan,
  plan: UploadPlan,
): { upload: Upload; send: () => Promise<void> } {
  const { label, way, conduct, size } = plan;
  const fields = { name, folder, overwrite, public: plan.public };
  const payload: Payload = makePayload(label, conduct === 'hoard' ? 0 : size);
  const upload: Upload = { ...plan, sha256: payload.sha256, sends: [] };
  const startsOnly = conduct === 'unsent' || conduct === 'hoard';
  let cancelling: Promise<void> | undefined;

  function sendForm(): Promise<File> {
    const form = new FormData();
    for (const [field, value] of Object.entries(fields)) {
      if (value !== undefined) form.set(field, String(value));
    }
    form.set('file', new Blob([payload.read()]), name);
    return request(user, 'POST /upload', form, way === 'keyless' ? undefined : label);
  }

  async function sendCallable(): Promise<File> {
    const data = { ...fields, data: payload.read().toString('base64'), idempotencyKey: label };
    return (await request<{ result: File }>(user, 'POST /upload/call/uploadFile', { data })).result;
  }

  const order = (): Promise<File> =>
    request(user, 'POST /store', { uid: user.uid, label, size, fields } satisfies Order);

  async function cancel(id: string): Promise<void> {
    await sleep(plan.cancelAfterMs);
    upload.cancel = await exchange(() => request(user, `DELETE /api/v1/uploads/${id}`));
  }

  let session: Started | undefined;
  async function sendDirect(): Promise<File | void> {
    // A cancel or a rejection frees the key, so a start after one would be another upload.
    if (!session || conduct === 'patient') {
      const sha256 = conduct === 'corrupt' ? '0'.repeat(64) : payload.sha256;
      session = await request<Started>(
        user,
        'POST /api/v1/uploads',
        { ...fields, size, sha256 },
        label,
      );
      upload.started = {
        at: upload.started?.at ?? performance.now(),
        uploadUrl: session.uploadUrl,
      };
    }
    const { id, uploadUrl } = session;
    if (startsOnly) return;
    if (conduct === 'cancel') cancelling ??= cancel(id);
    await sendBytes(uploadUrl, payload);
    if (conduct === 'unfinished') return;
    return request(user, `POST /api/v1/uploads/${id}/complete`);
  }

  const attempt = {
    ...{ form: sendForm, keyless: sendForm, large: sendForm, callable: sendCallable },
    ...{ direct: sendDirect, server: order, stream: order },
  }[way];
  return {
    upload,
    async send() {
      upload.sends.push(await exchange(attempt, () => conduct !== 'impatient' && !upload.cancel));
      await cancelling;
    },
  };
}

async function edit(user: User, fileId: string, plan: EditPlan): Promise<Edit> {
  const { kind, description, patient, afterMs } = plan;
  const path = `/api/v1/files/${fileId}`;
  const attempt = (): Promise<File> =>
    kind === 'delete'
      ? request(user, `DELETE ${path}`)
      : request(user, `PATCH ${path}`, { public: kind === 'reshare', description });
  await sleep(afterMs);
  return { ...plan, fileId, ...(await exchange(attempt, () => patient)) };
}

/** `shown` gives the file's id at the moment that a list would first have it. */
export async function play(user: User, plan: Plan, shown: Promise<string>): Promise<Story> {
  const clients = plan.uploads.map((upload) => clientOf(user, plan, upload));
  const edits: Edit[] = [];

  async function sendAll(): Promise<void> {
    const sending: Promise<void>[] = [];
    for (const { upload, send } of clients) {
      if (upload.waitsItsTurn) await Promise.all(sending);
      sending.push(send(), ...(upload.twice ? [send()] : []));
    }
    await Promise.all(sending);
  }

  const sent = sendAll();
  const fileId = await Promise.race([shown, sent]);
  if (fileId) for (const each of plan.edits) edits.push(await edit(user, fileId, each));
  await sent;
  for (const { upload, send } of clients) if (upload.repeatedLate) await send();
  return { ...plan, uploads: clients.map(({ upload }) => upload), edits };
}
