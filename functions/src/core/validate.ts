import type { z } from 'zod';
import { DrivegateError, misconfigured, quote } from './errors.js';

type Rename = (field: string) => string;

function describe(issue: z.core.$ZodIssue, rename: Rename): string {
  const [field, ...rest] = issue.path.map(String);
  const path = field === undefined ? '' : [rename(field), ...rest].join('.');
  if (issue.code === 'unrecognized_keys') {
    return `unknown name ${issue.keys.slice(0, 5).map(quote).join(', ')}${path && ` in ${path}`}`;
  }
  if (issue.code === 'invalid_type' && issue.input === undefined && path) {
    return `${path} is required`;
  }
  return path ? `${path}: ${issue.message}` : issue.message;
}

function parse<S extends z.ZodType>(
  schema: S,
  value: unknown,
  refuse: (problems: string) => Error,
  rename: Rename = (field) => field,
): z.output<S> {
  const result = schema.safeParse(value, { reportInput: true, jitless: true });
  if (result.success) return result.data;
  const problems = result.error.issues.slice(0, 5).map((issue) => describe(issue, rename));
  throw refuse(problems.join('; '));
}

/** Checks what a client sent. Null counts as absent, which is how Android sends it. */
export function parseInput<S extends z.ZodType>(schema: S, fields: object): z.output<S> {
  const present = Object.fromEntries(Object.entries(fields).filter(([, value]) => value != null));
  for (const [name, value] of Object.entries(present)) {
    // zod would drop this key from a map without a word.
    if (isRecord(value) && Object.hasOwn(value, '__proto__')) {
      throw new DrivegateError(
        'invalid_request',
        `${quote(name)} cannot have the key "__proto__".`,
      );
    }
  }
  return parse(
    schema,
    present,
    (problems) => new DrivegateError('invalid_request', `${problems}.`),
  );
}

/** Checks what the developer configured. */
export function parseOptions<S extends z.ZodType>(
  what: string,
  schema: S,
  options: unknown,
  rename?: Rename,
): z.output<S> {
  return parse(schema, options, (problems) => misconfigured(`${what}: ${problems}.`), rename);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
