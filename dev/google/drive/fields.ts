import { driveError } from '../http/errors.js';

/** A tree of field names, in which `true` stands for a whole value. */
export interface Fields {
  [name: string]: Fields | true;
}

/** Reads Google's selector syntax: `a,b/c,d(e,f),*`. With `known`, any other name is refused. */
function parseFields(selector: string, known?: Fields): Fields {
  const tokens: string[] = selector.match(/\w+|\S/g) ?? [];
  const invalid = (what = selector): Error =>
    driveError(400, 'invalidParameter', `Invalid field selection ${what}`);
  const take = (token: string): boolean => tokens[0] === token && Boolean(tokens.shift());

  function readField(into: Fields, allowed?: Fields): void {
    const name = tokens.shift() ?? '';
    if (name === '*') return void Object.assign(into, allowed);
    if (allowed && !Object.hasOwn(allowed, name)) throw invalid(name);
    if (tokens[0] !== '(' && tokens[0] !== '/') return void (into[name] = true);

    const inner = allowed?.[name];
    if (inner === true) throw invalid(name);
    const earlier = into[name];
    const selected = typeof earlier === 'object' ? { ...earlier } : {};
    if (take('/')) readField(selected, inner);
    else {
      take('(');
      readList(selected, inner);
      if (!take(')')) throw invalid();
    }
    if (earlier !== true) into[name] = selected;
  }

  function readList(into: Fields, allowed?: Fields): Fields {
    do readField(into, allowed);
    while (take(','));
    return into;
  }

  const fields = readList({}, known);
  if (tokens.length > 0) throw invalid();
  return fields;
}

export function select(value: unknown, fields: Fields | true): unknown {
  if (fields === true || typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => select(item, fields));
  return Object.fromEntries(
    Object.entries(fields).map(([name, inner]) => [name, select(Reflect.get(value, name), inner)]),
  );
}

/** Reads a request's `fields` parameter for one kind of resource. */
export function fieldsReader(all: string, usual = all): (query: URLSearchParams) => Fields {
  const known = parseFields(all);
  return (query) => parseFields(query.get('fields') || usual, known);
}
