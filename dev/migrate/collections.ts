import { readFileSync } from 'node:fs';

/** Those whose documents never expire. The others are known by their TTL policies. */
const LASTING = ['drivegateApiKeys', 'drivegateCursors', 'drivegateFolders', 'drivegateGrants'];

/** Every collection that Drivegate keeps, given the path of its firestore.indexes.json. */
export function allCollections(indexesPath: string): string[] {
  const { fieldOverrides } = JSON.parse(readFileSync(indexesPath, 'utf8')) as {
    fieldOverrides: { collectionGroup: string }[];
  };
  return [...new Set([...LASTING, ...fieldOverrides.map((field) => field.collectionGroup)])];
}
