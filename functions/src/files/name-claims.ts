import { digest } from '../core/digest.js';
import type { Store, Write } from '../firestore/store.js';

/** The Drive id that a name was last given. Drive has the last word on whether it still has it. */
export interface NameClaim {
  fileId: string | undefined;
  /** Gives the name to `fileId`, unless someone has claimed it since it was read. */
  take(fileId: string): Write;
}

/**
 * Drive's names are not unique and its search may lag. So instances agree here on the id of a new
 * folder or overwritten file before any of them makes it.
 */
export type NameClaims = (...name: string[]) => Promise<NameClaim>;

/** Outlasts an upload's URL. After that, Drive's search finds the name. */
const KEEP_MS = 8 * 86_400_000;

export function createNameClaims(store: Store): NameClaims {
  const claims = store.collection<{ fileId: string; expiresAt: number }>('drivegateNames', 1);
  return async (...name) => {
    const id = digest(...name);
    const held = await claims.get(id);
    return {
      fileId: held?.fileId,
      take(fileId) {
        const claim = { fileId, expiresAt: Date.now() + KEEP_MS };
        return held ? claims.write.replace(held, claim) : claims.write.create(id, claim);
      },
    };
  };
}
