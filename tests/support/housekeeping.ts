import type { App } from './app.js';

/** Runs the scheduled function once, as if `laterMs` had passed. */
export async function housekeep(app: App, laterMs = 0) {
  const real = Date.now;
  if (laterMs) Date.now = () => real() + laterMs;
  try {
    await (app.gate.functions as any).housekeeping.run({});
  } finally {
    if (laterMs) Date.now = real;
  }
}
