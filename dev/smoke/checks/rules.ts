import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { decodeJwt } from 'jose';
import { allCollections } from '../../migrate/collections.js';
import { packageRoot } from '../../package-root.js';
import { expect, type Check } from '../check.js';
import { request } from '../http.js';

/** The deploy guide's, and the one that Drivegate uses unless it is told otherwise. */
const USUAL_DATABASES = ['drivegate', '(default)'];

type Verdict = 'allowed' | 'denied' | 'no database';

/**
 * Asks the Firestore at `origin` as an app would, with a user's ID token, so that the security rules
 * decide.
 */
export function rulesCheck(origin: string | undefined, token: string, database?: string): Check {
  async function ask(path: string, write?: object): Promise<Verdict> {
    const reply = await request(`${origin}/v1/${path}`, {
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
      ...(write && { method: 'POST', body: JSON.stringify({ writes: [write] }) }),
    });
    const text = await reply.text();
    if (/database \S+ does not exist/i.test(text)) return 'no database';
    // Any other refusal, of the token for example, says nothing of the rules.
    const denied = !reply.ok && text.includes('PERMISSION_DENIED');
    expect(reply.ok || denied || text.includes('NOT_FOUND'), `Firestore answered ${reply.status}.`);
    return denied ? 'denied' : 'allowed';
  }

  async function probe(root: string, collection: string): Promise<Record<string, Verdict>> {
    // Drivegate takes a document without fields for none, so one that is left does no harm.
    const name = `${root}/${collection}/smoke-${randomUUID()}`;
    return {
      get: await ask(name),
      list: await ask(`${root}/${collection}?pageSize=1&mask.fieldPaths=v`),
      create: await ask(`${root}:commit`, { update: { name, fields: {} } }),
      delete: await ask(`${root}:commit`, { delete: name }),
    };
  }

  /** False if there is no such database. */
  async function checkDatabase(id: string): Promise<boolean> {
    const root = `projects/${String(decodeJwt(token).aud)}/databases/${id}/documents`;
    const open: string[] = [];
    for (const collection of allCollections(join(packageRoot, 'firestore.indexes.json'))) {
      const verdicts = await probe(root, collection);
      if (verdicts.get === 'no database') return false;
      const ways = Object.keys(verdicts).filter((way) => verdicts[way] === 'allowed');
      if (ways.length > 0) open.push(`${collection} (${ways.join(', ')})`);
    }
    expect(open.length === 0, `In the database ${id}, this user may use ${open.join(', ')}.`);
    return true;
  }

  const holds = "a signed-in client can neither read nor write Drivegate's collections";
  return {
    name: 'rules',
    holds,
    fix:
      "Whoever can write there can give themselves an admin's API key. Give Drivegate a database " +
      'of its own with DRIVEGATE_DATABASE, and deploy its firestore.rules. If it has one, name it ' +
      'with --database.',
    async run() {
      expect(origin, "The local Firestore's port is not known. Set FIRESTORE_EMULATOR_HOST.");
      const wanted = database ? [database] : USUAL_DATABASES;
      const found: string[] = [];
      for (const id of wanted) if (await checkDatabase(id)) found.push(id);
      expect(found.length > 0, `The project has no database ${wanted.join(' or ')}.`);
      return `${holds} in ${found.join(' or ')}`;
    },
  };
}
