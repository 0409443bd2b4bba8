// The project that the fault run deploys: the library, three hooks and a function of its own.
import { createRequire } from 'node:module';
import { getPriority, setPriority } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { onRequest } from 'firebase-functions/https';
import type * as Library from '../../../functions/src/library.js';
import { makePayload } from '../payload.js';
import type { HookRun } from './evidence.js';

export interface Order {
  uid: string;
  label: string;
  size: number;
  fields: { name: string };
}

const { createDrivegate, DrivegateError } = createRequire(__filename)(
  'drivegate',
) as typeof Library;

// A dozen instances would otherwise starve the one process that plays Google and Firestore.
setPriority(Math.min(getPriority() + 7, 19));

const failureRate = Number(process.env.HOOK_FAILURE_RATE);

/** The log is the record. A line is in the pipe once it is written, so it outlives a kill. */
const logged =
  (hook: HookRun['hook']) =>
  async ({ ownerId, file }: Library.FileEvent): Promise<void> => {
    console.log(`hook began ${process.pid}`);
    await sleep(20);
    if (Math.random() < failureRate) throw new Error('The hook failed on purpose.');
    console.log(`hook ran ${JSON.stringify({ hook, ownerId, file } satisfies HookRun)}`);
  };

const gate = createDrivegate({
  hooks: {
    beforeUpload: ({ upload }) => ({ metadata: { ...upload.metadata, checked: 'yes' } }),
    afterUpload: logged('afterUpload'),
    afterUpdate: logged('afterUpdate'),
    afterDelete: logged('afterDelete'),
  },
});

export const { api, upload, housekeeping } = gate.functions;

export const store = onRequest({ secrets: gate.fileSecrets }, async (req, res) => {
  const { uid, label, size, fields } = req.body as Order;
  const data = new Blob([makePayload(label, size).read()]).stream();
  try {
    res.json(await gate.files(uid).upload({ ...fields, data, idempotencyKey: label }));
  } catch (error) {
    const code = error instanceof DrivegateError ? error.code : 'internal';
    res.status(500).json({ code, detail: String(error) });
  }
});
