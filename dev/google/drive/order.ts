import { invalidParameter } from './parameters.js';
import { type DriveFile, FOLDER } from './store.js';

/** A file's place in a sorted list. */
export type Position = string[];

export interface Order {
  positionOf: (file: DriveFile) => Position;
  compare: (a: Position, b: Position) => number;
}

// Many files share a millisecond, so each time comes with the order in which things happened.
const moment = (time: string, turn: number): string => time + String(turn).padStart(12, '0');

const KEYS = new Map<string, (file: DriveFile) => string>([
  ['createdTime', (file) => moment(file.createdTime, file.sequence)],
  ['modifiedTime', (file) => moment(file.modifiedTime, file.version)],
  ['name', (file) => file.name.toLowerCase()],
  ['folder', (file) => String(file.mimeType !== FOLDER)],
]);

/** Reads the `orderBy` of `files.list`. Files that tie come newest first. */
export function parseOrder(orderBy: string | null): Order {
  const keys = [...(orderBy?.split(',') ?? []), 'createdTime desc'].map((term) => {
    const [, name = '', descending] = /^\s*(\w+)( desc)?\s*$/.exec(term) ?? [];
    const read = KEYS.get(name);
    if (!read) throw invalidParameter('orderBy');
    return { read, sign: descending ? -1 : 1 };
  });
  return {
    positionOf: (file) => keys.map(({ read }) => read(file)),
    compare(a, b) {
      for (const [index, { sign }] of keys.entries()) {
        const [left = '', right = ''] = [a[index], b[index]];
        if (left !== right) return left < right ? -sign : sign;
      }
      return 0;
    },
  };
}
