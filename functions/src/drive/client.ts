import type { drive_v3 } from '@googleapis/drive';
import { lazy } from '../core/async.js';
import type { AccessTokens } from '../connections/access-tokens.js';
import { toFailure, type GoogleFailure } from './failure.js';
import { createDeadline, type Deadline } from './retry.js';

export interface CallOptions {
  /** Given with each call, because the client-wide option does not reach media uploads. */
  rootUrl: string;
  headers: Record<string, string>;
  timeout: number;
  retry: false;
}

/**
 * Every attempt must be safe to repeat. `recover` may turn a failure into a result, by returning
 * `{ result }`.
 */
export type DriveCall = <T>(
  attempt: (api: drive_v3.Drive, options: CallOptions) => Promise<T>,
  recover?: (failure: GoogleFailure) => { result: T } | false,
) => Promise<T>;

/** One request's line to Drive: its token, its retries and its deadline. */
export interface DriveClient {
  readonly deadline: Deadline;
  call: DriveCall;
  /** For a call that changes something. `attempt` runs after any wait, anew for each try. */
  write: DriveCall;
}

/** A call that hangs should leave time for another. */
const CALL_TIMEOUT_MS = 15_000;

const loadApi = lazy(async () => (await import('@googleapis/drive')).drive({ version: 'v3' }));

export function createDriveClient(
  rootUrl: string,
  tokens: AccessTokens,
  budgetMs: number,
): DriveClient {
  const deadline = createDeadline(budgetMs);
  const call: DriveCall = async (attempt, recover) => {
    const api = await loadApi();
    let refreshed = false;
    for (let failures = 1; ; failures++) {
      let token: string | undefined;
      try {
        token = await tokens.get();
        const headers = { authorization: `Bearer ${token}` };
        const timeout = deadline.timeout(CALL_TIMEOUT_MS);
        return await attempt(api, { rootUrl, headers, timeout, retry: false });
      } catch (error) {
        const failure = toFailure(error);
        const recovered = token !== undefined && recover?.(failure);
        if (recovered) return recovered.result;
        if (token !== undefined && failure.status === 401) tokens.discard(token);
        if (failure.status === 401 && !refreshed) refreshed = true;
        else await deadline.backOff(failure, failures);
      }
    }
  };
  return { deadline, call, write: call };
}
