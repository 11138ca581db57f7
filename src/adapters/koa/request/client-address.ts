import { isIPv6 } from 'node:net';
import type { Context } from 'koa';

/** What tells one client from another: its IPv4 address, or the /64 network of its IPv6 one. */
export function clientAddress(ctx: Context): string {
  const { ip, ips } = ctx;
  // Koa believes the first forwarded address, which the client may have written itself.
  const isClaim = !ctx.app.maxIpsCount && ip === ips[0];
  const address = bare(isClaim ? (ips.at(-1) ?? ip) : ip);
  return isIPv6(address) ? networkOf(address) : address;
}

/** Without the port that some proxies add, or a zone. */
function bare(address: string): string {
  return address.replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2').replace(/%.*/, '');
}

function networkOf(address: string): string {
  // URL spells every address one way: lower case, hexadecimal, with at most one '::'.
  const [head = [], tail = []] = new URL(`http://[${address}]`).hostname
    .slice(1, -1)
    .split('::')
    .map((half) => (half === '' ? [] : half.split(':')));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  const isMappedIPv4 = groups.slice(0, 6).join(':') === '0:0:0:0:0:ffff';
  if (!isMappedIPv4) return `${groups.slice(0, 4).join(':')}::/64`;
  const halves = groups.slice(6).map((group) => parseInt(group, 16));
  return halves.flatMap((half) => [half >> 8, half & 0xff]).join('.');
}
