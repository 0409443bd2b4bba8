import { BlockList, isIP } from 'node:net';
import { misconfigured, quote } from '../../core/errors.js';
import type { Requirement } from './requirement.js';
import { when } from './requirements.js';

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4');

/**
 * Met when the client is in any of these addresses or CIDR ranges, IPv4 or IPv6. Behind Hosting or
 * a load balancer, the address is the proxy's.
 *
 * @example
 * ```ts
 * allOf(scheme('billing'), ipRange('203.0.113.0/24', '2001:db8::/32'));
 * ```
 */
export function ipRange(...ranges: string[]): Requirement {
  if (ranges.length === 0) throw misconfigured('ipRange() needs one range or more.');
  const allowed = new BlockList();
  for (const range of ranges) {
    try {
      const [, address = '', prefix] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
      if (prefix === undefined) allowed.addAddress(address, familyOf(address));
      else allowed.addSubnet(address, Number(prefix), familyOf(address));
    } catch {
      throw misconfigured(`ipRange(): ${quote(range)} is not an address or a CIDR range.`);
    }
  }
  return when(
    'a request from an allowed network',
    ({ request: { ip } }) => ip !== undefined && allowed.check(ip, familyOf(ip)),
  );
}
