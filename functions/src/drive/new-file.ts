import type { GoogleFailure } from './failure.js';
import { FILE_FIELDS } from './files.js';

export interface NewFile {
  /** From `generateIds`, so that Drive itself refuses a second copy. */
  id: string;
  name: string;
  mimeType: string;
  description?: string | undefined;
  parents: [string];
  appProperties?: Record<string, string>;
}

/** The two refusals of a create that its caller can mend. */
export type Refused = 'id-in-use' | 'no-parent';

export const CREATE_PARAMS = {
  fields: FILE_FIELDS,
  supportsAllDrives: true,
  // A Workspace domain may otherwise show a private file to all its members.
  ignoreDefaultVisibility: true,
};

export function ifRefused({ status, reason }: GoogleFailure): { result: Refused } | false {
  if (status === 409) return { result: 'id-in-use' };
  const outOfReach = ['appNotAuthorizedToFile', 'insufficientParentPermissions'].includes(reason);
  return (status === 404 || outOfReach) && { result: 'no-parent' };
}
