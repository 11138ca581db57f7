import { isIPv6 } from 'node:net';
import { IPv6 } from 'ipaddr.js';
import type { Context } from 'koa';

/** Identifies a client by its IPv4 address, or by the /64 network of its IPv6 address. */
export function clientAddress(ctx: Context): string {
  const { ip, ips } = ctx;
  // Without `maxIpsCount`, Koa trusts the first forwarded address, which the client can forge.
  const isForgeable = !ctx.app.maxIpsCount && ip === ips[0];
  const address = withoutPortOrZone(isForgeable ? (ips.at(-1) ?? ip) : ip);
  if (!isIPv6(address)) return address;
  const parsed = IPv6.parse(address);
  if (parsed.isIPv4MappedAddress()) return parsed.toIPv4Address().toString();
  const network = parsed.parts.slice(0, 4).map((group) => group.toString(16));
  return `${network.join(':')}::/64`;
}

/** Some proxies add a port to the address, and a link-local address has a `%zone`. */
function withoutPortOrZone(address: string): string {
  return address.replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2').replace(/%.*/, '');
}
