import { hash } from 'node:crypto';
import { demo } from '../../../dev/demo.js';
import type { Deployment } from '../../../dev/deployed/index.js';
import type { Document } from '../../../dev/firestore/protocol.js';
import { FOLDER } from '../../../dev/google/drive/store.js';
import type { GoogleStandIn } from '../../../dev/google/index.js';
import type { LateWrite } from './chaos.js';
import type { Item, Story, Version } from './evidence.js';

// Reads the stand-ins themselves, so that nothing here depends on what the functions say.

const DAY_MS = 86_400_000;
/** How long after its time a timer may fire on a busy machine. */
const SLACK_MS = 1000;

export interface DriveWatch {
  history: Map<string, Version[]>;
  /** Gives the id of the first file of that name, as soon as its owner could see it. */
  shown(name: string): Promise<string>;
  expectLate: (write: LateWrite) => void;
}

export function watchDrive({ drive }: GoogleStandIn): DriveWatch {
  const history = new Map<string, Version[]>();
  const waiting = new Map<string, (id: string) => void>();
  const lateUnshares: LateWrite[] = [];
  drive.watch((file) => {
    if (file.mimeType === FOLDER) return;
    const { id, name, sha256, description, trashed } = file;
    const stored = file.appProperties.state === 'stored';
    const [at, versions] = [performance.now(), history.get(name) ?? []];
    const isUnshared = !file.public && versions.findLast((each) => each.id === id)?.public;
    const isCause = ({ path, dueAt }: LateWrite): boolean =>
      path.includes(id) && at > dueAt - 5 && at < dueAt + SLACK_MS;
    const lateUnshareSentAt = isUnshared ? lateUnshares.find(isCause)?.sentAt : undefined;
    const version = { at, id, sha256, description, stored, trashed, lateUnshareSentAt };
    history.set(name, [...versions, { ...version, public: file.public }]);
    if (stored) waiting.get(name)?.(id);
  });
  return {
    history,
    shown: (name) => new Promise((resolve) => waiting.set(name, resolve)),
    expectLate: (write) => void (write.name === 'drive.unshare' && lateUnshares.push(write)),
  };
}

export function itemsIn({ drive }: GoogleStandIn): Map<string, Item> {
  const items = new Map<string, Item>();
  // Oldest first, so a folder comes before what it holds.
  for (const { id, name, mimeType, owner, parents, appProperties } of drive.files()) {
    const path = `${items.get(parents[0] ?? '')?.path ?? ''}/${name}`;
    const isFolder = mimeType === FOLDER;
    items.set(id, { id, isFolder, drive: owner, owner: appProperties.owner, path });
  }
  return items;
}

export async function liveUrlsOf(stories: Story[]): Promise<Set<string>> {
  const live = new Set<string>();
  for (const { started } of stories.flatMap(({ uploads }) => uploads)) {
    if (!started) continue;
    const options = { method: 'PUT', headers: { 'content-range': 'bytes */*' } };
    const reply = await fetch(started.uploadUrl, { ...options, redirect: 'manual' });
    await reply.arrayBuffer();
    if (reply.status === 308) live.add(started.uploadUrl);
  }
  return live;
}

/** One integer field of a collection, by document id. Documents without it are left out. */
export async function readIntegers(
  { firestoreHost }: Deployment,
  collectionId: string,
  field: string,
): Promise<Map<string, number>> {
  const root = `projects/${demo.projectId}/databases/(default)/documents`;
  const value = { integerValue: String(Number.MIN_SAFE_INTEGER) };
  const where = { fieldFilter: { field: { fieldPath: field }, op: 'GREATER_THAN', value } };
  const reply = await fetch(`http://${firestoreHost}/v1/${root}:runQuery`, {
    method: 'POST',
    headers: { authorization: 'Bearer owner' },
    body: JSON.stringify({ structuredQuery: { from: [{ collectionId }], where } }),
  });
  if (!reply.ok) throw new Error(`Firestore answered ${reply.status}: ${await reply.text()}`);
  const results = (await reply.json()) as { document?: Document }[];
  return new Map(
    results
      .flatMap(({ document }) => document ?? [])
      .map(({ name, fields }) => [
        name.split('/').at(-1) ?? '',
        Number(fields[field]?.integerValue),
      ]),
  );
}

/** Adds up an owner's counters, from yesterday's to the last that a moved clock can reach. */
export function chargedTo(owner: string, counters: Map<string, number>): number {
  const today = Math.floor(Date.now() / DAY_MS);
  return Array.from({ length: 60 }, (_, days) => {
    const id = hash('sha256', JSON.stringify([owner, (today + days) * DAY_MS]), 'base64url');
    return counters.get(id) ?? 0;
  }).reduce((sum, bytes) => sum + bytes);
}
