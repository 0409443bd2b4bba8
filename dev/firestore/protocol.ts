/** The part of Firestore's REST API that the front understands. */

export interface Value {
  nullValue?: unknown;
  booleanValue?: boolean;
  integerValue?: string;
  doubleValue?: number;
  timestampValue?: string;
  stringValue?: string;
  bytesValue?: string;
  referenceValue?: string;
  geoPointValue?: object;
  arrayValue?: { values?: Value[] };
  mapValue?: { fields?: Fields };
}

export type Fields = Record<string, Value>;

export interface Document {
  name: string;
  fields: Fields;
  createTime: string;
  updateTime: string;
}

export interface Write {
  update?: { name: string; fields?: Fields };
  delete?: string;
  verify?: string;
  updateMask?: { fieldPaths?: string[] };
  updateTransforms?: { fieldPath: string; increment?: Value }[];
  currentDocument?: { exists?: boolean; updateTime?: string };
}

export interface Filter {
  compositeFilter?: { op: string; filters: Filter[] };
  fieldFilter?: { field: { fieldPath: string }; op: string; value: Value };
  unaryFilter?: { field: { fieldPath: string }; op: string };
}

export interface Query {
  from: { collectionId: string; allDescendants?: boolean }[];
  where?: Filter;
  orderBy?: { field: { fieldPath: string }; direction?: string }[];
  limit?: number;
}

const HTTP_STATUS = {
  INVALID_ARGUMENT: 400,
  FAILED_PRECONDITION: 400,
  PERMISSION_DENIED: 403,
  NOT_FOUND: 404,
  ABORTED: 409,
  ALREADY_EXISTS: 409,
  RESOURCE_EXHAUSTED: 429,
  INTERNAL: 500,
  UNIMPLEMENTED: 501,
  UNAVAILABLE: 503,
  DEADLINE_EXCEEDED: 504,
};

export type Status = keyof typeof HTTP_STATUS;

export class FirestoreError extends Error {
  readonly code: number;

  constructor(
    readonly status: Status,
    message: string,
  ) {
    super(message);
    this.code = HTTP_STATUS[status];
  }
}

export const unsupported = (what: string): FirestoreError =>
  new FirestoreError('UNIMPLEMENTED', `The local Firestore has no ${what} over REST.`);

export const nameOf = (write: Write): string =>
  write.update?.name ?? write.delete ?? write.verify ?? '';

export const parentOf = (name: string): string => name.slice(0, name.lastIndexOf('/'));

export function topLevel(fieldPath: string): string {
  if (/^[A-Za-z_]\w*$/.test(fieldPath)) return fieldPath;
  throw unsupported('nested or quoted field paths');
}

/** Has the same form for every time, so that times sort and compare as text. */
export function normalTime(time: string): string {
  const fraction = /\.(\d+)/.exec(time)?.[1] ?? '';
  return `${new Date(time).toISOString().slice(0, 19)}.${fraction.padEnd(6, '0').slice(0, 6)}Z`;
}
