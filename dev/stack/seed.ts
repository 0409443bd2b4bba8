import { demo } from '../demo.js';
import type { GoogleStandIn } from '../google/index.js';

interface Target {
  apiUrl: string;
  authHost: string;
  google: GoogleStandIn;
}

/** Asks the Auth emulator itself, because a project may have turned the password grant off. */
async function signIn(authHost: string, email: string): Promise<string> {
  const reply = await fetch(
    `http://${authHost}/identitytoolkit.googleapis.com/v1/accounts:signInWithPassword?key=demo`,
    {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ email, password: demo.password, returnSecureToken: true }),
    },
  );
  return ((await reply.json()) as { idToken: string }).idToken;
}

async function connect({ apiUrl, authHost, google }: Target, email: string): Promise<void> {
  const headers = { authorization: `Bearer ${await signIn(authHost, email)}` };
  const call = async (init: RequestInit): Promise<{ connected: boolean }> => {
    const reply = await fetch(`${apiUrl}/v1/drive`, init);
    if (reply.ok) return (await reply.json()) as { connected: boolean };
    throw new Error(`${apiUrl}/v1/drive answered ${reply.status}: ${await reply.text()}`);
  };
  if ((await call({ headers })).connected) return;
  await call({
    method: 'POST',
    headers: { ...headers, 'content-type': 'application/json' },
    body: JSON.stringify({ serverAuthCode: google.oauth.serverAuthCode(email) }),
  });
}

/** False too if the project's policy keeps this account out. */
export async function isConnected({ apiUrl, authHost }: Target, email: string): Promise<boolean> {
  const headers = { authorization: `Bearer ${await signIn(authHost, email)}` };
  const reply = await fetch(`${apiUrl}/v1/drive`, { headers });
  return reply.ok && ((await reply.json()) as { connected: boolean }).connected;
}

/** Connects the demo accounts' Drives the way an Android app would. */
export async function connectDemoDrives(target: Target): Promise<void> {
  // Where one Drive serves the whole app, only the admin may connect it.
  for (const email of [demo.admin, demo.user]) await connect(target, email);
}
