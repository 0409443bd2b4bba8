export { createDrivegate, type Drivegate, type DrivegateOptions } from './drivegate.js';
export { DrivegateError, type ErrorCode } from './core/errors.js';
export type { Caller, Identity } from './auth/caller.js';
export type { Functions } from './functions.js';
export type { Owner } from './files/owner.js';
export type * from './hooks/hooks.js';
export type { OwnerRef } from './operations/trusted.js';
export type * from './operations/types.js';

export { oidc, type OidcOptions } from './auth/schemes/oidc.js';
export { sharedSecret, type SharedSecretOptions } from './auth/schemes/shared-secret.js';
export { failed, notMine, succeeded } from './auth/scheme.js';
export type { AuthRequest, Credential, Outcome, Scheme } from './auth/scheme.js';

export { anyone, publicReads, type Policy } from './auth/policies/policy.js';
export {
  allOf,
  alongside,
  anyOf,
  type Access,
  type Requirement,
} from './auth/policies/requirement.js';
export { ipRange } from './auth/policies/ip-range.js';
export * from './auth/policies/requirements.js';
