import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { demo, functionsUrl } from '../demo.js';
import { startFirestore } from '../firestore/index.js';
import { startGoogle, type GoogleStandIn } from '../google/index.js';
import { localSettings, redirectUri } from '../local-settings.js';
import { OFFICIAL_EMULATORS, startEmulators, type Emulators } from './emulators.js';
import { overlay } from './environment.js';
import { choosePorts } from './ports.js';
import { readProject, type Env } from './project.js';
import { connectDemoDrives, isConnected } from './seed.js';
import { readServed, type Served } from './served.js';
import { stage } from './staging.js';

export interface StackOptions {
  /** The Firebase project's folder, or one inside it. */
  cwd: string;
  /** Ignores firebase.json's ports, so that several stacks can run at once. */
  freePorts?: boolean;
  googlePort?: number;
  /** Also starts Google's Firestore and Pub/Sub emulators, which need Java. */
  officialEmulators?: boolean;
  /** Reloads the functions when their files change. */
  reload?: boolean;
  /** Settings that win over the project's own. */
  env?: Env;
  log?: (line: string) => void;
}

export interface Stack extends Served {
  authHost: string;
  firestoreHost: string;
  google: GoogleStandIn;
  /** True where one Drive serves the whole app. */
  newcomerHasDrive: boolean;
  /** The project's functions that no running emulator will trigger. */
  skipped: Served['triggered'];
  /** What Drivegate would warn of in a deploy. */
  warnings: string[];
  /** Runs `housekeeping` now. It also runs by itself, every minute. */
  housekeep(): Promise<void>;
  /** Settles when the emulators stop, for whatever reason. */
  exited: Promise<void>;
  close(): Promise<void>;
}

const GOOGLE_PORT = 9098;
const HOUSEKEEPING_MS = 60_000;

async function housekeep({ housekeepingUrl }: Served): Promise<void> {
  if (!housekeepingUrl) return;
  const reply = await fetch(housekeepingUrl, { method: 'POST' });
  if (!reply.ok) throw new Error(`housekeeping answered ${reply.status}.`);
}

export async function startStack(options: StackOptions): Promise<Stack> {
  const { freePorts = false, reload = false, log = console.log } = options;
  const project = readProject(options.cwd, options.env);
  const ownFirestore = process.env.FIRESTORE_EMULATOR_HOST;
  const official = options.officialEmulators ? OFFICIAL_EMULATORS : [];
  if (ownFirestore && options.officialEmulators) {
    throw new Error('Unset FIRESTORE_EMULATOR_HOST: --official-emulators starts its own.');
  }
  const fixed = (port = 0): number => (freePorts ? 0 : port);
  const { google: googlePort, ...ports } = await choosePorts({
    functions: fixed(project.ports.functions),
    auth: fixed(project.ports.auth),
    firestore: ownFirestore ? 0 : fixed(project.ports.firestore),
    pubsub: options.officialEmulators ? fixed(project.ports.pubsub) : 0,
    google: options.googlePort ?? fixed(GOOGLE_PORT),
    hub: 0,
    logging: 0,
    eventarc: 0,
    tasks: 0,
  });
  const authHost = `127.0.0.1:${ports.auth}`;
  const firestoreHost = ownFirestore || `127.0.0.1:${ports.firestore}`;

  const folder = mkdtempSync(join(tmpdir(), 'drivegate-'));
  const running: { close(): unknown }[] = [];
  const keep = <Part extends { close(): unknown }>(part: Part): Part => {
    running.unshift(part);
    return part;
  };
  const close = async (): Promise<void> => {
    for (const part of running.splice(0)) await part.close();
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  };

  async function serve(google: GoogleStandIn, region: string): Promise<[Emulators, Served]> {
    const local = localSettings(functionsUrl(ports.functions, region), google, firestoreHost);
    if (project.env.DRIVEGATE_DRIVE === 'shared-drive') {
      local.env.DRIVEGATE_SHARED_DRIVE_ID = google.drive.addSharedDrive('Drivegate');
    }
    stage(folder, { project, ports, reload, ...overlay(project, local, ports.functions) });
    const emulators = keep(startEmulators(folder, google.url, official, log));
    await emulators.ready;
    const served = await readServed(ports.functions);
    if (served.region === region) return [emulators, served];
    // A region that is set in code shows only now, and the functions must know their address.
    await emulators.close();
    return serve(google, served.region);
  }

  try {
    if (!ownFirestore && !options.officialEmulators) keep(await startFirestore(ports.firestore));
    const dataDir = join(folder, 'drive');
    const google = keep(
      await startGoogle({ port: googlePort, dataDir, projectId: demo.projectId }),
    );
    const [{ exited, warnings }, served] = await serve(google, project.region);
    const { url, names, hasDrive, triggered } = served;
    google.client.redirectUris.push(redirectUri(url, names.api));
    const target = { apiUrl: `${url}/${names.api}`, authHost, google };
    if (hasDrive) await connectDemoDrives(target);
    const newcomerHasDrive = hasDrive && (await isConnected(target, demo.newcomer));

    // No emulator keeps a schedule. The function logs its own failures.
    const timer = setInterval(() => void housekeep(served).catch(() => undefined), HOUSEKEEPING_MS);
    keep({ close: () => clearInterval(timer) });
    return {
      ...served,
      authHost,
      firestoreHost,
      google,
      newcomerHasDrive,
      skipped: triggered.filter(({ service }) => !official.includes(service)),
      warnings,
      housekeep: () => housekeep(served),
      exited,
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}
