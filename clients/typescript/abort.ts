import { DrivegateError } from './errors.js';

export const cancelled = (signal: AbortSignal): DrivegateError =>
  new DrivegateError('cancelled', 'The call was cancelled.', { cause: signal.reason });

/** Settles as `work` does, unless `signal` is aborted first. */
export function unlessAborted<Result>(
  work: Promise<Result>,
  signal?: AbortSignal,
): Promise<Result> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(cancelled(signal));
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    void work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}
