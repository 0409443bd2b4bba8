import { Firestore } from '@google-cloud/firestore';
import { demo } from '../dev/demo.js';
import type { Deployment } from '../dev/deployed/index.js';
import type { GoogleStandIn } from '../dev/google/index.js';
import { call, formOf, jsonOf, uploadOf } from './requests.js';

export interface User {
  uid: string;
  token: string;
}

export interface ReturningUser extends User {
  refreshToken: string;
}

interface Tokens {
  refresh_token: string;
}

/** The plain handler keeps its own grant, unencrypted. */
async function grantPlainHandler({ google, firestore }: Deployment, uid: string): Promise<void> {
  const email = 'plain@example.com';
  google.accounts.add({ email });
  const { refresh_token: refreshToken } = await call<Tokens>(
    google.url,
    formOf('/token', {
      grant_type: 'authorization_code',
      code: google.oauth.serverAuthCode(email),
      client_id: google.client.id,
      client_secret: google.client.secret,
      redirect_uri: '',
    }),
  );
  const db = new Firestore({ projectId: demo.projectId, host: firestore.host, ssl: false });
  await db.doc(`plainGrants/${uid}`).set({ refreshToken });
  await db.terminate();
}

/** A new user with the demo password, whose Drive is connected through `apiUrl` if it is given. */
export async function addUser(
  google: GoogleStandIn,
  email: string,
  apiUrl?: string,
): Promise<User> {
  const { uid } = google.identity.addUser({ email, password: demo.password, emailVerified: true });
  const token = await google.identity.idToken(uid);
  if (apiUrl) {
    const serverAuthCode = google.oauth.serverAuthCode(email);
    await call(apiUrl, jsonOf('/v1/drive', token, { serverAuthCode }));
  }
  return { uid, token };
}

/** Someone who has signed in, connected Drive and uploaded before. */
export async function returningUser(deployment: Deployment): Promise<ReturningUser> {
  const { url, google } = deployment;
  const { user: username, password } = demo;
  const user = await addUser(google, username, `${url}/api`);
  const signIn = formOf('/token', { grant_type: 'password', username, password });
  const { refresh_token: refreshToken } = await call<Tokens>(url, signIn);
  await call(`${url}/upload`, uploadOf(user.token, 1));
  await grantPlainHandler(deployment, user.uid);
  return { ...user, refreshToken };
}
