import { createClient, type Caller, type ClientOptions } from '../clients/typescript/index.js';

type DriveMode = 'off' | 'user' | 'owner' | 'shared-drive';

const { api = '/api', mode = 'off' } = document.getElementById('app')?.dataset ?? {};

export const driveMode = mode as DriveMode;

/** The prefix differs between the emulator, cloudfunctions.net and Hosting. */
const [, url = '', group] = /^(.*)\/(?:(.+)-)?api$/.exec(api) ?? [];

/** With no token, the browser signs each call in with the session cookie. */
export const clientOptions: ClientOptions = { url, group };
export const drive = createClient(clientOptions);

export const paths = {
  signIn: `${api}/login`,
  signOut: `${api}/logout`,
  connectDrive: `${api}/auth/google?intent=connect&next=${encodeURIComponent(`${api}/`)}`,
  content: (id: string): string => `${api}/v1/files/${id}/content`,
  thumbnail: (id: string): string => `${api}/v1/files/${id}/thumbnail`,
};

/** Who is signed in, once the server has said. */
export const session: { caller?: Caller } = {};

export const mayConnect = (): boolean =>
  driveMode === 'user' ||
  (driveMode === 'owner' && session.caller?.roles.includes('admin') === true);
