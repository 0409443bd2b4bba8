import { Unexpected } from './http.js';
import type { Workspace } from './workspace.js';

/** One assumption about Google that Drivegate relies on. */
export interface Check {
  name: string;
  /** What is true if it passes. */
  holds: string;
  /** What to do if it fails. */
  fix: string;
  /** Where Drivegate copes with either behaviour, it may return what held instead. */
  run(workspace: Workspace): Promise<string | void>;
}

export const REPORT = "Report this output to Drivegate's maintainers.";

/** `otherwise` says what was seen instead. */
export function expect(condition: unknown, otherwise: string): asserts condition {
  if (!condition) throw new Unexpected({ detail: otherwise });
}
