import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { parseArgs } from 'node:util';
import { demo } from '../demo.js';
import { rulesCheck } from '../smoke/checks/rules.js';
import { driveChecks, runChecks } from '../smoke/full.js';
import { smoke, type Account, type Urls } from '../smoke/steps.js';
import { findProjectRoot, readProject } from '../stack/project.js';
import { readServed } from '../stack/served.js';

const PATIENCE_MS = 90_000;

function parseBaseUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const isLocal = ['127.0.0.1', 'localhost', '[::1]'].includes(url?.hostname ?? '');
  if (url?.protocol === 'https:' || (url?.protocol === 'http:' && isLocal)) {
    return `${url.origin}${url.pathname}`.replace(/\/+$/, '');
  }
  throw new Error('The base URL must be https (http only on loopback): a password is sent to it.');
}

async function askPassword(email: string): Promise<string> {
  if (!process.stdin.isTTY) throw new Error('Set SMOKE_PASSWORD or SMOKE_ID_TOKEN.');
  process.stdout.write(`Password for ${email}: `);
  const unseen = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output: unseen, terminal: true });
  try {
    return await terminal.question('');
  } finally {
    terminal.close();
    console.log();
  }
}

// Never an argument: those stay in the shell's history and show in the process list.
async function accountOf(email: string | undefined): Promise<Account> {
  const { SMOKE_ID_TOKEN: idToken, SMOKE_PASSWORD: password } = process.env;
  if (idToken) return { idToken };
  if (!email) throw new Error('Name an account after the base URL, or set SMOKE_ID_TOKEN.');
  return { email, password: password || (await askPassword(email)) };
}

function urlsOf(base: string, group?: string): Urls {
  const prefix = `${base}/${group ? `${group}-` : ''}`;
  return { api: `${prefix}api`, token: `${prefix}token`, upload: `${prefix}upload` };
}

async function localStack(): Promise<[Urls, Account]> {
  const { url, group } = await readServed(readProject('.').ports.functions).catch(
    (error: unknown) => {
      // What fetch throws when nothing listens.
      if (!(error instanceof TypeError)) throw error;
      throw new Error(
        'The local stack is not running. Start it, or name a base URL and an account.',
      );
    },
  );
  return [urlsOf(url, group), { email: demo.user, password: demo.password }];
}

/** A local stack's token is never sent to Google, and a deployment is never judged by an emulator. */
function firestoreBehind({ api }: Urls): string | undefined {
  if (api.startsWith('https:')) return 'https://firestore.googleapis.com';
  const host = process.env.FIRESTORE_EMULATOR_HOST;
  if (host) return `http://${host}`;
  const port = findProjectRoot(process.cwd()) && readProject('.').ports.firestore;
  return port ? `http://127.0.0.1:${port}` : undefined;
}

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      full: { type: 'boolean' },
      'no-drive': { type: 'boolean' },
      group: { type: 'string' },
      database: { type: 'string' },
    },
  });
  const [base, email, ...extra] = positionals;
  if (extra.length > 0) throw new Error('smoke takes a base URL and an e-mail address, no more.');
  if (values.database && !values.full) throw new Error('--database goes with --full.');
  const drive = !values['no-drive'];
  const [urls, account] = base
    ? [urlsOf(parseBaseUrl(base), values.group), await accountOf(email)]
    : await localStack();

  const token = await smoke(urls, account, drive);
  if (values.full) {
    const checks = [
      rulesCheck(firestoreBehind(urls), token, values.database),
      ...(drive ? driveChecks : []),
    ];
    const failed = await runChecks(checks, { urls, token, patienceMs: PATIENCE_MS }, console.log);
    if (failed.length > 0) throw new Error(`These checks failed: ${failed.join(', ')}.`);
  }
  console.log('Everything works.');
}
