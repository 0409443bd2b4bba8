import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { basename } from 'node:path/posix';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Emulator } from './emulator.js';
import type { Call, FaultInjector } from './faults.js';
import { invocation } from './methods.js';
import { FirestoreError } from './protocol.js';

export interface Controls {
  /** Added to every REST call, half on the way in and half on the way out. */
  latencyMs: number;
  /** Lets anybody read and write over REST, as careless security rules would. */
  openRules: boolean;
  /** The latest REST calls, oldest first. Set its length to 0 to start afresh. */
  readonly calls: Call[];
}

interface Reply {
  status: number;
  json: unknown;
}

const MAX_CALLS = 200_000;

const now = (): number => performance.timeOrigin + performance.now();

function refusal(error: unknown, req: IncomingMessage): Reply {
  const { code, status, message } =
    error instanceof FirestoreError ? error : new FirestoreError('INVALID_ARGUMENT', String(error));
  const json = { error: { code, message, status } };
  const streams = /:(batchGet|runQuery)\b/.test(req.url ?? '');
  return { status: code, json: streams ? [json] : json };
}

/** Serves Firestore's REST API from the emulator's data. */
export function restFront(
  emulator: Emulator,
  faults: FaultInjector,
  controls: Controls,
): RequestListener {
  const travel = (): Promise<void> | undefined =>
    controls.latencyMs > 0 ? sleep(controls.latencyMs / 2) : undefined;

  /** Undefined when a fault leaves the request unanswered. */
  async function answer(req: IncomingMessage, res: ServerResponse): Promise<Reply | undefined> {
    const startedAt = now();
    const body = await text(req);
    if (req.headers.authorization !== 'Bearer owner' && !controls.openRules) {
      throw new FirestoreError('PERMISSION_DENIED', 'Missing or insufficient permissions.');
    }
    const asked = invocation(emulator, req.method ?? '', req.url ?? '', body);
    const collections = [...new Set(asked.collections.map((path) => basename(path)))];
    const call: Call = { method: asked.method, collections, reads: 0, startedAt };
    if (controls.calls.push(call) > MAX_CALLS) controls.calls.splice(0, MAX_CALLS / 2);
    res.once('close', () => (call.endedAt ??= now()));

    function run(): Reply {
      try {
        const { json, reads } = asked.run();
        call.reads = reads;
        return { status: 200, json };
      } catch (error) {
        return refusal(error, req);
      }
    }

    const fault = faults.pick(call, asked.writes ?? []);
    call.fault = fault?.kind;
    if (fault?.kind === 'late') faults.postpone(run, fault.delayMs);
    if (fault?.kind === 'late' || fault?.kind === 'hang') return undefined;
    await travel();
    const reply =
      fault?.kind === 'error'
        ? refusal(new FirestoreError(fault.status ?? 'UNAVAILABLE', 'An injected fault.'), req)
        : run();
    await travel();
    call.endedAt = now();
    if (fault?.kind !== 'lost') return reply;
    res.destroy();
    return undefined;
  }

  return (req, res) => {
    void answer(req, res)
      .catch((error: unknown) => refusal(error, req))
      .then((reply) => {
        if (!reply) return;
        res.writeHead(reply.status, { 'content-type': 'application/json; charset=UTF-8' });
        res.end(JSON.stringify(reply.json));
      });
  };
}
