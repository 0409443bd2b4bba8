import type { File } from '../files/schemas.js';

/** Lets anyone tell from a file whether a change took place, when its request could not say. */
export interface Expectation {
  /** The File, as JSON. */
  file: string;
  /** The facts that the change will bring about. Null once it is known to have taken place. */
  expects: string[] | null;
}

const DELETED = 'deleted';
export const PRIVATE = JSON.stringify(['public', false]);

/** What is true of a file, in a form that can be compared. `keys` are those that it may lack. */
export function factsOf(file: File | null, keys: string[] = []): string[] {
  if (!file) return [DELETED];
  const { name, description, folder, metadata } = file;
  const absent = keys.filter((key) => !Object.hasOwn(metadata, key)).map((key) => [key, null]);
  return [
    ...Object.entries({ name, description, folder, public: file.public }),
    ...[...Object.entries(metadata), ...absent].map((entry) => ['metadata', ...entry]),
  ].map((fact) => JSON.stringify(fact));
}

/** The facts that an event expects and `now` does not show. */
export function unseen({ expects, file }: Expectation, now: File | null): string[] {
  const facts = factsOf(now, Object.keys((JSON.parse(file) as File).metadata));
  return (expects ?? []).filter((fact) => !facts.includes(fact));
}

/** One fact is enough: a change that failed half way has taken place in part. */
export function hasTakenPlace(event: Expectation, now: File | null): boolean {
  return event.expects === null || unseen(event, now).length < event.expects.length;
}
