import type { Caller, DriveStatus } from '../clients/typescript/index.js';
import { drive, driveMode, session } from './deployment.js';
import { el, fill } from './ui/dom.js';
import { failurePlacard, skeleton } from './ui/placard.js';
import { toasts } from './ui/toast.js';
import { accountMenu } from './views/account.js';
import { connectPrompt, driveLine, driveOff } from './views/drive.js';
import { fileList } from './views/file-list.js';
import { uploads } from './views/uploads.js';

const account = el('div');
const content = el('div', { className: 'stack wide' });
/** Ends the loading, uploads and listeners of whatever is on the page. */
let shown = new AbortController();

const card = (child: HTMLElement): HTMLElement => el('div', { className: 'card flush' }, child);

async function signedIn(): Promise<Caller> {
  const caller = (session.caller = await drive.whoAmI());
  fill(account, ...accountMenu(caller));
  return caller;
}

function notConnected(status: DriveStatus): HTMLElement[] {
  // Whoever has lost the Google account must disconnect before choosing another.
  return [card(connectPrompt(status)), ...(status.email ? [driveLine(status, start)] : [])];
}

async function workspace(): Promise<HTMLElement[]> {
  if (driveMode === 'off') return signedIn().then(() => [card(driveOff())]);
  // The list starts loading now, beside the questions of whether it will be shown at all.
  const files = fileList(shown.signal);
  const [caller, status] = await Promise.all([signedIn(), drive.getDrive()]);
  if (!status.connected) return notConnected(status);
  return [...uploads(caller, files.add, shown.signal), files.element, driveLine(status, start)];
}

async function start(): Promise<void> {
  shown.abort();
  shown = new AbortController();
  fill(content, card(skeleton('Loading')));
  try {
    fill(content, ...(await workspace()));
  } catch (error) {
    fill(content, card(failurePlacard('Drivegate could not start', error, start)));
  }
}

document.getElementById('account')?.append(account);
document.getElementById('app')?.append(content, toasts);
void start();
