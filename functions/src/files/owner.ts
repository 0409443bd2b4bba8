import { ownerOf, type Caller } from '../auth/caller.js';

/** Whose files these are. `gate.files()` takes it. */
export type Owner = Pick<Caller, 'id' | 'uid' | 'tenant' | 'issuer' | 'subject'>;

/** On whose files an operation works, and for whom. */
export interface Actor {
  /** The key to the owner's Drive, files and quota. */
  owner: string;
  identity: Owner;
  /** Null for the project's own code, which is trusted. */
  caller: Caller | null;
}

export function actorFor(
  { id, uid, tenant, issuer, subject }: Owner,
  caller: Caller | null,
): Actor {
  const identity = { id, uid, tenant, issuer, subject };
  return { owner: ownerOf(identity as Caller), identity, caller };
}

export function firebaseOwner(
  { projectId }: { projectId: string },
  uid: string,
  tenant: string | null = null,
): Owner {
  return {
    id: uid,
    uid,
    tenant,
    issuer: `https://securetoken.google.com/${projectId}`,
    subject: uid,
  };
}
