import { createClient, type Client, type StoredFile } from 'drivegate/client';
import { initializeApp } from 'firebase/app';
import { connectAuthEmulator, getAuth, signInWithEmailAndPassword, type User } from 'firebase/auth';
import { apiKey, authEmulatorUrl, drivegateUrl } from './config';

const folder = 'gallery';
/** The seconds for which the pictures' signed links last. */
const links = 3600;

const byId = <Kind extends HTMLElement>(id: string): Kind => document.getElementById(id) as Kind;
const showProblem = (error: Error): void => void (byId('problem').textContent = error.message);

function showOnly(part: string): void {
  for (const id of ['sign-in', 'connect', 'album']) byId(id).hidden = id !== part;
}

/** Drive has no thumbnail of some files, and makes the others a moment after their upload. */
function tile({ name, url, thumbnailUrl }: StoredFile): HTMLElement {
  const item = document.createElement('li');
  const link = item.appendChild(Object.assign(document.createElement('a'), { href: url }));
  if (thumbnailUrl) link.append(Object.assign(new Image(), { src: thumbnailUrl, alt: '' }));
  link.append(name);
  return item;
}

async function upload(drive: Client, data: File): Promise<void> {
  const row = byId('uploads').appendChild(document.createElement('li'));
  const [bar, status] = [document.createElement('progress'), document.createElement('span')];
  const cancel = Object.assign(document.createElement('button'), { textContent: 'Cancel' });
  const stop = new AbortController();
  cancel.onclick = () => stop.abort();
  bar.ariaLabel = data.name;
  row.append(data.name, ' ', bar, ' ', status, ' ', cancel);
  try {
    const { id } = await drive.upload({
      name: data.name,
      data,
      folder,
      public: false,
      signal: stop.signal,
      onProgress({ state, sentBytes, totalBytes }) {
        bar.value = sentBytes / (totalBytes || 1);
        status.textContent = state;
      },
    });
    byId('pictures').prepend(tile(await drive.get(id, { links })));
  } finally {
    row.remove();
  }
}

async function showAlbum(user: User): Promise<void> {
  const drive = createClient({
    url: drivegateUrl,
    token: (forceRefresh) => user.getIdToken(forceRefresh),
    resume: { storage: localStorage, userId: user.uid },
  });
  const picker = byId<HTMLInputElement>('picker');
  byId('connect').onclick = () => drive.connectDriveWithRedirect().catch(showProblem);
  picker.onchange = () => {
    for (const file of Array.from(picker.files ?? [])) upload(drive, file).catch(showProblem);
    picker.value = '';
  };

  await drive.getRedirectResult().catch(showProblem);
  if (!(await drive.getDrive()).connected) return showOnly('connect');
  showOnly('album');
  for await (const file of drive.listAll({ folder, links })) byId('pictures').append(tile(file));
}

const auth = getAuth(initializeApp({ apiKey }));
if (authEmulatorUrl) connectAuthEmulator(auth, authEmulatorUrl, { disableWarnings: true });

auth.onAuthStateChanged((user) => {
  byId('problem').textContent = '';
  byId('pictures').replaceChildren();
  if (user) showAlbum(user).catch(showProblem);
  else showOnly('sign-in');
});

byId('sign-in').onsubmit = (event) => {
  event.preventDefault();
  const valueOf = (id: string): string => byId<HTMLInputElement>(id).value;
  signInWithEmailAndPassword(auth, valueOf('email'), valueOf('password')).catch(showProblem);
};
