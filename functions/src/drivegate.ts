import type { IncomingMessage } from 'node:http';
import type { RequestHandler } from 'express';
import type { CallableRequest } from 'firebase-functions/https';
import type { Caller } from './auth/caller.js';
import type { BuiltInPolicy, Policy } from './auth/policies/policy.js';
import type { Requirement } from './auth/policies/requirement.js';
import type { Scheme } from './auth/scheme.js';
import { guardCallable, type CallableHandler } from './callable/guard.js';
import { createFunctions, type Functions } from './functions.js';
import { createGuards, type GuardedRoute, type RouteHandler } from './rest/guard.js';
import { createServices } from './services.js';
import { loadSettings, type SettingsInput } from './settings/settings.js';

type Policies = Record<string, Policy>;

export interface DrivegateOptions<Named extends Policies> extends SettingsInput {
  schemes?: readonly Scheme[];
  policies?: Named & Partial<Record<BuiltInPolicy, Requirement>>;
}

/** A policy, or its name. */
export type PolicyRef<Named> = (keyof Named & string) | BuiltInPolicy | Policy;

/** The caller can be null only under a policy that lets strangers in. */
export type CallerUnder<Named, Ref> = (Ref extends keyof Named ? Named[Ref] : Ref) extends
  Requirement | BuiltInPolicy
  ? Caller
  : Caller | null;

export interface Drivegate<Named extends Policies> {
  /** Export the ones to deploy. */
  readonly functions: Functions;
  /** What a function of yours must declare as `secrets` in order to check credentials. */
  readonly secrets: string[];
  route<Ref extends PolicyRef<Named>>(
    policy: Ref,
    handler: RouteHandler<CallerUnder<Named, Ref>>,
  ): GuardedRoute;
  /** Express middleware. With no policy it is `default`. */
  guard(policy?: PolicyRef<Named>): RequestHandler;
  /** The caller whom `guard` admitted. */
  caller(req: IncomingMessage): Caller;
  callable<Ref extends PolicyRef<Named>, Data = unknown, Result = unknown>(
    policy: Ref,
    handler: CallableHandler<Data, Result, CallerUnder<Named, Ref>>,
  ): (request: CallableRequest<Data>) => Promise<Result>;
}

/** Throws, naming the cause, if any setting, scheme or policy is wrong. */
export function createDrivegate<Named extends Policies = Record<never, Policy>>(
  options: DrivegateOptions<Named> = {},
): Drivegate<Named> {
  const { schemes = [], policies = {}, ...given } = options;
  const settings = loadSettings(
    process.env,
    given,
    schemes.flatMap(({ secretName }) => secretName ?? []),
  );
  const services = createServices(settings, schemes, policies);
  const guards = createGuards(services);
  const { policy } = services.gatekeeper;

  return {
    functions: createFunctions(services),
    secrets: services.schemeSecrets,
    route: (ref, handler) => guards.route(policy(ref), handler as RouteHandler<Caller | null>),
    guard: (ref = 'default') => guards.middleware(policy(ref)),
    caller: (req) => guards.callerOf(req),
    callable: (ref, handler) =>
      guardCallable(services, policy(ref), (request, caller) => handler(request, caller as Caller)),
  };
}
