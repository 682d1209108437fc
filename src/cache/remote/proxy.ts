import { BlockList, isIP } from 'node:net';
import { faults } from './problems.ts';
import type { NetworkSettings } from './settings.ts';

/** The proxy that requests for `url` go through, by curl's reading of the variables. */
export function proxyFor(url: URL, network: NetworkSettings): string | undefined {
  const proxy = url.protocol === 'https:' ? network.httpsProxy : network.httpProxy;
  if (!proxy) return undefined;
  const exemptions = (network.noProxy ?? '').toLowerCase().split(/[\s,]+/);
  if (exemptions.some((pattern) => pattern !== '' && isExempt(url, pattern))) return undefined;
  const proxyUrl = proxy.includes('://') ? proxy : `http://${proxy}`;
  if (!/^https?:/i.test(proxyUrl) || !URL.canParse(proxyUrl)) throw faults.badProxy();
  return proxyUrl;
}

function isExempt(url: URL, pattern: string): boolean {
  if (pattern === '*') return true;
  const host = withoutBrackets(url.hostname);
  if (pattern.includes('/')) return isInSubnet(host, pattern);
  const [, name = pattern, port] = isIP(pattern) ? [] : (/^(.+):(\d+)$/.exec(pattern) ?? []);
  if (port && port !== (url.port || (url.protocol === 'https:' ? '443' : '80'))) return false;
  const domain = withoutBrackets(name).replace(/^\*?\./, '');
  return host === domain || (!isIP(host) && host.endsWith(`.${domain}`));
}

function isInSubnet(host: string, subnet: string): boolean {
  const [address = '', bits = ''] = subnet.split('/');
  const version = isIP(address);
  const [family, width] = version === 4 ? (['ipv4', 32] as const) : (['ipv6', 128] as const);
  if (!version || version !== isIP(host) || !/^\d+$/.test(bits) || Number(bits) > width) return false;
  const list = new BlockList();
  list.addSubnet(address, Number(bits), family);
  return list.check(host, family);
}

function withoutBrackets(host: string): string {
  return host.replace(/^\[(.*)\]$/, '$1');
}
