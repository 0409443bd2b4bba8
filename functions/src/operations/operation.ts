import type { z } from 'zod';
import type { Principal } from '../auth/authenticator.js';
import type { Caller } from '../auth/caller.js';
import type { BuiltInPolicy } from '../auth/policies/policy.js';
import { allOf, type Requirement } from '../auth/policies/requirement.js';
import type { AuthRequest } from '../auth/scheme.js';
import { DrivegateError, hasCode } from '../core/errors.js';
import { parseInput } from '../core/validate.js';
import { actorFor, firebaseOwner, type Actor } from '../files/owner.js';
import type { Services } from '../services.js';
import type { Settings } from '../settings/settings.js';

/** All that an operation on files needs, so that it can run with no request at all. */
export interface FileContext extends Services {
  actor: () => Promise<Actor>;
  /** Aborts when the reader of a download has gone. A write is finished whoever leaves. */
  left?: AbortSignal | undefined;
}

export interface Context extends FileContext {
  caller: Caller;
  request: AuthRequest;
  /** The key to the caller's Drive and files. */
  owner: () => Promise<string>;
}

export interface Route {
  method: 'get' | 'post' | 'put' | 'patch' | 'delete';
  /** As OpenAPI writes it: `/v1/files/{id}`. */
  path: string;
  /** Default: 200, or 204 without an output. */
  status?: 201;
}

/** One thing that a caller can do. Its route, callable and OpenAPI entry all come from this. */
export interface Operation<Input extends z.ZodObject = z.ZodObject, Output = unknown> {
  summary: string;
  route?: Route;
  policy: BuiltInPolicy | ((settings: Settings) => BuiltInPolicy);
  /** Holds whatever the deployment has made of `policy`. */
  always?: Requirement | ((settings: Settings) => Requirement);
  input: Input;
  output?: z.ZodType<Output>;
  run(input: z.output<Input>, context: Context): Output | Promise<Output>;
}

export function operation<Input extends z.ZodObject, Output = void>(
  declared: Operation<Input, Output>,
): Operation<Input, Output> {
  return declared;
}

export interface FileOperation<Input extends z.ZodObject, Output> extends Operation<Input, Output> {
  run(input: z.output<Input>, context: FileContext): Promise<Output>;
}

/** An operation that routes, callables and `gate.files()` share. */
export function fileOperation<Input extends z.ZodObject, Output = void>(
  declared: Omit<FileOperation<Input, Output>, 'policy'>,
): FileOperation<Input, Output> {
  return { ...declared, policy: 'files' };
}

type Guarded = Pick<Operation, 'policy' | 'always'>;

export function policyOf({ policy }: Guarded, settings: Settings): BuiltInPolicy {
  return typeof policy === 'function' ? policy(settings) : policy;
}

export function requirementOf(guarded: Guarded, { gatekeeper, settings }: Services): Requirement {
  // A built-in name is refused at start-up unless it is a requirement.
  const named = gatekeeper.policy(policyOf(guarded, settings)) as Requirement;
  const { always } = guarded;
  if (!always) return named;
  return allOf(typeof always === 'function' ? always(settings) : always, named);
}

/** A Google caller becomes a Firebase user first, so that one person has one set of files. */
async function resolveActor(
  { caller, credential }: Principal,
  { signIn, settings }: Services,
): Promise<Actor> {
  if (caller.scheme !== 'google' || caller.uid !== null || settings.drive === 'off') {
    return actorFor(caller, caller);
  }
  try {
    const { uid } = await signIn.withGoogle(credential);
    return actorFor(firebaseOwner(settings, uid), caller);
  } catch (error) {
    throw hasCode(error, 'invalid_grant') ? new DrivegateError('forbidden', error.message) : error;
  }
}

/** `fields` is read only for an admitted caller, so nobody else can make us parse anything. */
export type OperationHandler<Output> = (
  request: AuthRequest,
  fields: () => object | Promise<object>,
  left?: AbortSignal,
) => Promise<Output>;

/** The way that every request goes: policy, input, operation. */
export function operationHandler<Output>(
  declared: Operation<z.ZodObject, Output>,
  services: Services,
  requirement: Requirement = requirementOf(declared, services),
): OperationHandler<Output> {
  return async (request, fields, left) => {
    const principal = await services.gatekeeper.demand(requirement, request);
    const sent = fields();
    const input = parseInput(declared.input, sent instanceof Promise ? await sent : sent);
    const actor = (): Promise<Actor> => resolveActor(principal, services);
    const owner = async (): Promise<string> => (await actor()).owner;
    const { caller } = principal;
    return declared.run(input, { ...services, caller, request, actor, owner, left });
  };
}
