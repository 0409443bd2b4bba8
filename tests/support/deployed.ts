import { demo } from '../../dev/demo.js';
import { startDeployment, type DeploymentOptions } from '../../dev/deployed/index.js';

export type Deployed = Awaited<ReturnType<typeof startDeployed>>;

/** The last build in its own processes, emulator mode off, with everything they logged. */
export async function startDeployed(options: DeploymentOptions = {}) {
  const logs: string[] = [];
  const deployment = await startDeployment({ log: (line) => logs.push(line), ...options });
  const { url, google } = deployment;
  const api = options.group ? `${options.group}-api` : 'api';

  /** Makes a Firebase user and connects the Drive of the stand-in's account of that address. */
  async function addConnectedUser(email: string = demo.user) {
    const { uid } = google.identity.addUser({ email, password: demo.password });
    const token = await google.identity.idToken(uid);
    const reply = await fetch(`${url}/${api}/v1/drive`, {
      method: 'POST',
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
      body: JSON.stringify({ serverAuthCode: google.oauth.serverAuthCode(email) }),
    });
    if (!reply.ok) throw new Error(`Connecting Drive failed: ${await reply.text()}`);
    return { uid, token };
  }

  return { ...deployment, logs, addConnectedUser };
}
