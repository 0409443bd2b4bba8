import type { Reply } from '../http/reply.js';
import { randomId } from '../values.js';
import type { Content } from './content.js';

/** A resumable upload. Whatever was sent at its start governs all of it. */
export interface UploadSession {
  /** Stores the file, and describes it. */
  commit: () => Reply;
  origin?: string;
  content: Content;
  /** Unknown until the client states it. */
  total?: number;
  /** The last chunk's reply. Later requests get it again, whatever became of the file. */
  result?: Reply;
  ended?: 'cancelled' | 'expired';
}

const WEEK_MS = 7 * 24 * 3_600_000;

/** The session is remembered, so that a browser can still read why it is refused. */
export function endSession(session: UploadSession, how: 'cancelled' | 'expired'): void {
  session.ended = how;
  if (!session.result) session.content.discard();
}

export class UploadSessions {
  readonly #sessions = new Map<string, { session: UploadSession; expiresAt: number }>();

  open(session: UploadSession): string {
    const id = randomId('A', 48);
    this.#sessions.set(id, { session, expiresAt: Date.now() + WEEK_MS });
    return id;
  }

  get(id: string): UploadSession | undefined {
    const entry = this.#sessions.get(id);
    if (entry && entry.expiresAt <= Date.now()) endSession(entry.session, 'expired');
    return entry?.session;
  }

  expireAll(): void {
    for (const { session } of this.#sessions.values()) endSession(session, 'expired');
  }
}
