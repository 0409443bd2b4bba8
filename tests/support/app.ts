import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { http } from '@google-cloud/functions-framework';
import { getTestServer } from '@google-cloud/functions-framework/testing';
import { createDrivegate } from '../../functions/src/library.js';
import { clientFor } from './client.js';

export type Gate = ReturnType<typeof createDrivegate<any>>;
export type App = Awaited<ReturnType<typeof serveApp>>;

export interface AppOptions {
  /** Variables and secrets. An undefined value removes a default. */
  env?: Record<string, string | undefined>;
  /** Given to `createDrivegate`. A function is called once the variables are set. */
  options?: object | (() => object);
  /** More functions to serve, by name. */
  functions?: (gate: Gate) => Record<string, unknown>;
}

/** Serves one instance of every function under the Functions Framework, as `/name/path`. */
export async function serveApp(defaults: Record<string, string>, app: AppOptions) {
  let functions: Record<string, any> = {};
  const target = `app${randomUUID().slice(0, 8)}`;
  http(target, (req, res) => {
    const [, name, rest] = /^\/([\w-]*)\/?(.*)$/.exec(req.url)!;
    req.url = `/${rest}`;
    return functions[name] ? functions[name](req, res) : res.sendStatus(404);
  });
  const server = getTestServer(target);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as any).port}`;
  const close = () => void server.close().closeAllConnections();

  // Each app keeps its own copy of the variables, as its own process would.
  const outer = process.env;
  const variables = Object.entries({
    ...outer,
    ...defaults,
    DRIVEGATE_PUBLIC_URL: url,
    ...app.env,
  });
  process.env = Object.fromEntries(variables.filter(([, value]) => value !== undefined));
  try {
    const gate: Gate = createDrivegate(
      typeof app.options === 'function' ? app.options() : app.options,
    );
    const prefix = process.env.DRIVEGATE_GROUP ? `${process.env.DRIVEGATE_GROUP}-` : '';
    const ours = Object.entries(gate.functions).map(([name, made]) => [prefix + name, made]);
    functions = { ...Object.fromEntries(ours), ...app.functions?.(gate) };
    return { url, publicUrl: process.env.DRIVEGATE_PUBLIC_URL, gate, close, ...clientFor(url) };
  } catch (error) {
    close();
    throw error;
  } finally {
    process.env = outer;
  }
}
