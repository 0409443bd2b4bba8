import type { IncomingMessage } from 'node:http';
import type { RequestHandler } from 'express';
import type { CallableRequest } from 'firebase-functions/https';
import type { Caller } from './auth/caller.js';
import type { BuiltInPolicy, Policy } from './auth/policies/policy.js';
import type { Requirement } from './auth/policies/requirement.js';
import type { Scheme } from './auth/scheme.js';
import { guardCallable, type CallableHandler } from './callable/guard.js';
import { createFunctions, type Functions } from './functions.js';
import type { Hooks } from './hooks/hooks.js';
import { filesOf, type OwnerRef } from './operations/trusted.js';
import type { Files } from './operations/types.js';
import { createGuards, type GuardedRoute, type RouteHandler } from './rest/guard.js';
import { createServices } from './services.js';
import { loadSettings, type SettingsInput } from './settings/settings.js';

type Policies = Record<string, Policy>;

/** Any setting, and what can be given only in code. */
export interface DrivegateOptions<Named extends Policies> extends SettingsInput {
  /** More ways to tell who is calling. */
  schemes?: readonly Scheme[];
  /** Your own policies by name, and replacements for the built-in ones. */
  policies?: Named & Partial<Record<BuiltInPolicy, Requirement>>;
  /** Your own rules for files, and your reactions to them. */
  hooks?: Hooks;
  /** The names of secrets that your hooks read. Every function that can run a hook declares them. */
  secrets?: readonly string[];
}

/** A policy, or its name. */
export type PolicyRef<Named> = (keyof Named & string) | BuiltInPolicy | Policy;

/** The caller can be null only under a policy that lets anonymous requests in. */
export type CallerUnder<Named, Ref> = (Ref extends keyof Named ? Named[Ref] : Ref) extends
  Requirement | BuiltInPolicy
  ? Caller
  : Caller | null;

/** What `createDrivegate` gives: the functions to deploy, and guards and files for your own. */
export interface Drivegate<Named extends Policies> {
  /** Export the ones to deploy. */
  readonly functions: Functions;
  /** What a function of yours must declare as `secrets` in order to check credentials. */
  readonly secrets: string[];
  /** What a function of yours must declare as `secrets` in order to use `files`. */
  readonly fileSecrets: string[];
  /**
   * A user's files, with no need to sign in as them. This is trusted code: it skips policies,
   * quotas, allowed types and `before` hooks, and runs `after` hooks.
   *
   * @example
   * await gate.files(uid).upload({ name: 'report.csv', data, overwrite: true });
   */
  files(owner: OwnerRef): Files;
  /**
   * Guards a route, or a whole `onRequest`.
   *
   * @example
   * app.get('/drafts', gate.route('editors', (req, res, caller) => res.json(caller)));
   */
  route<Ref extends PolicyRef<Named>>(
    policy: Ref,
    handler: RouteHandler<CallerUnder<Named, Ref>>,
  ): GuardedRoute;
  /** Express middleware. With no policy it is `default`. */
  guard(policy?: PolicyRef<Named>): RequestHandler;
  /** The caller whom `guard` admitted. */
  caller(req: IncomingMessage): Caller;
  /**
   * Guards the handler of an `onCall`.
   *
   * @example
   * export const publish = onCall(gate.callable('editors', (request, caller) => caller.id));
   */
  callable<Ref extends PolicyRef<Named>, Data = unknown, Result = unknown>(
    policy: Ref,
    handler: CallableHandler<Data, Result, CallerUnder<Named, Ref>>,
  ): (request: CallableRequest<Data>) => Promise<Result>;
}

/**
 * Sets Drivegate up. Throws, naming the cause, if any setting, scheme, policy or hook is wrong.
 *
 * @example
 * const gate = createDrivegate({ policies: { editors: role('editor') } });
 * export const { token, api, upload, housekeeping, onUserDeleted } = gate.functions;
 */
export function createDrivegate<Named extends Policies = Record<never, Policy>>(
  options: DrivegateOptions<Named> = {},
): Drivegate<Named> {
  const { schemes = [], policies = {}, hooks = {}, secrets = [], ...given } = options;
  const settings = loadSettings(process.env, given, [
    ...secrets,
    ...schemes.flatMap(({ secretName }) => secretName ?? []),
  ]);
  const services = createServices(settings, { schemes, policies, hooks, secrets: [...secrets] });
  const guards = createGuards(services);
  const { policy } = services.gatekeeper;

  return {
    functions: createFunctions(services),
    secrets: services.schemeSecrets,
    fileSecrets: services.fileSecrets,
    files: (owner) => filesOf(services, owner),
    route: (ref, handler) => guards.route(policy(ref), handler as RouteHandler<Caller | null>),
    guard: (ref = 'default') => guards.middleware(policy(ref)),
    caller: (req) => guards.callerOf(req),
    callable: (ref, handler) =>
      guardCallable(services, policy(ref), (request, caller) => handler(request, caller as Caller)),
  };
}
