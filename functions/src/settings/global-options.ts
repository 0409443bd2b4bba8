import { onRequest } from 'firebase-functions/https';
import type { Expression } from 'firebase-functions/params';

/** The part of `setGlobalOptions` that is the default for our settings of the same names. */
export interface Placement {
  region?: string | Expression<string>;
  maxInstances?: number | Expression<number>;
}

const isParam = (value: unknown): value is Expression<string | number> =>
  typeof value === 'object' && value !== null && 'toCEL' in value;

/** The SDK has no getter for its global options, but a function without options shows them. */
export function globalPlacement(): Placement {
  const { region, maxInstances } = onRequest(() => undefined).__endpoint;
  // Links need one address, so the first of several regions is taken.
  const options = { region: [region].flat()[0], maxInstances };
  return Object.fromEntries(
    Object.entries(options).filter(
      ([, value]) => isParam(value) || ['string', 'number'].includes(typeof value),
    ),
  );
}

/** A parameter has no value until the CLI has asked for it, which is after discovery. */
export function resolvePlacement(placement: Placement, discovering: boolean): object {
  const valueOf = (option: unknown): unknown => {
    if (!isParam(option)) return option;
    return discovering ? undefined : option.value();
  };
  return Object.fromEntries(
    Object.entries(placement)
      .map(([name, option]) => [name, valueOf(option)] as const)
      .filter(([, value]) => value),
  );
}
