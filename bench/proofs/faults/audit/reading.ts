import type { Edit, Exchange, Story, Upload, Version } from '../evidence.js';

/** A way in which Drive, the counters or the hooks' log differ from what a client was told. */
export interface Difference {
  kind:
    | 'lost'
    | 'doubled'
    | 'altered'
    | 'misplaced'
    | 'older over newer'
    | 'wrong answer'
    | 'not cancelled'
    | 'not deleted'
    | 'left behind'
    | 'wrongly public'
    | 'wrongly private'
    | 'closed by a late unshare'
    | 'two folders'
    | 'wrong quota'
    | 'hook missed'
    | 'hook without a change';
  /** A file's name, a folder's path or a uid. */
  subject: string;
  detail: string;
}

export type Report = (kind: Difference['kind'], detail: string) => void;

/** The versions of each file. A name has several files if it is used again after a delete. */
export const filesIn = (versions: Version[]): Version[][] => [
  ...Map.groupBy(versions, ({ id }) => id).values(),
];

export const arrivalOf = (upload: Upload, versions: Version[]): Version | undefined =>
  versions.find(({ sha256 }) => sha256 === upload.sha256);

export const uploadOf = ({ uploads }: Story, version: Version | undefined): Upload | undefined =>
  uploads.find(({ sha256 }) => sha256 === version?.sha256);

export const firstSentAt = ({ sends }: Upload): number =>
  Math.min(...sends.map(({ sentAt }) => sentAt));

/** When its client was first given the File. Infinity if it never was. */
export const confirmedAt = ({ sends }: Upload): number =>
  Math.min(...sends.filter(({ file }) => file).map(({ endedAt }) => endedAt));

/** The repeat of a delete or a cancel finds nothing, which tells the client just as much. */
export const isGone = (removal: Exchange | undefined): boolean =>
  removal?.outcome === 'ok' || (removal?.outcome === 'not_found' && removal.tries > 1);

export const isConfirmed = (edit: Edit): boolean =>
  edit.kind === 'delete' ? isGone(edit) : edit.outcome === 'ok';
