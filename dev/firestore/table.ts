import type { Document, Value } from './protocol.js';
import { comparable } from './values.js';

type Index = Map<string, Set<Document>>;

function entry(index: Index, value: Value): Set<Document> {
  const { kind, key } = comparable(value);
  const text = `${kind}:${key}`;
  const documents = index.get(text) ?? new Set();
  index.set(text, documents);
  return documents;
}

/** One collection's documents by name, with an index for each field that has been searched. */
export class Table {
  readonly documents = new Map<string, Document>();
  readonly #indexes = new Map<string, Index>();

  put(name: string, document: Document | undefined): void {
    const before = this.documents.get(name);
    for (const [field, index] of this.#indexes) {
      if (before?.fields[field]) entry(index, before.fields[field]).delete(before);
      if (document?.fields[field]) entry(index, document.fields[field]).add(document);
    }
    if (document) this.documents.set(name, document);
    else this.documents.delete(name);
  }

  withValue(field: string, value: Value): ReadonlySet<Document> {
    let index = this.#indexes.get(field);
    if (!index) {
      this.#indexes.set(field, (index = new Map() as Index));
      for (const document of this.documents.values()) {
        if (document.fields[field]) entry(index, document.fields[field]).add(document);
      }
    }
    return entry(index, value);
  }
}
