import { readFile } from 'node:fs/promises';
import type { IncomingHttpHeaders } from 'node:http';
import { BlockList, isIP } from 'node:net';
import type { Readable } from 'node:stream';
import type { SecureContext } from 'node:tls';
import { faults } from './problems.ts';
import { isLoopback, type NetworkSettings } from './settings.ts';

/** The proxy that requests for `url` go through, by curl's reading of the variables. */
export function proxyFor(url: URL, network: NetworkSettings): string | undefined {
  const proxy = url.protocol === 'https:' ? network.httpsProxy : network.httpProxy;
  if (!proxy) return undefined;
  const exemptions = (network.noProxy ?? '').toLowerCase().split(/[\s,]+/);
  if (exemptions.some((pattern) => pattern !== '' && isExempt(url, pattern))) return undefined;
  const proxyUrl = proxy.includes('://') ? proxy : `http://${proxy}`;
  if (!/^https?:/i.test(proxyUrl) || !URL.canParse(proxyUrl)) throw faults.badProxy();
  // A proxy on another machine has a loopback of its own, and what is meant for this one must not travel there.
  return isLoopback(url.hostname) && !isLoopback(new URL(proxyUrl).hostname) ? undefined : proxyUrl;
}

function isExempt(url: URL, pattern: string): boolean {
  if (pattern === '*') return true;
  const host = withoutBrackets(url.hostname);
  if (pattern.includes('/')) return isInSubnet(host, pattern);
  const [, name = pattern, port] = isIP(pattern) ? [] : (/^(.+):(\d+)$/.exec(pattern) ?? []);
  if (port && port !== (url.port || (url.protocol === 'https:' ? '443' : '80'))) return false;
  const domain = withoutBrackets(name).replace(/^\*?\./, '');
  // The JVM's lists, which Gradle and Maven pass on, may also end in a star, as `10.*` does.
  if (domain.endsWith('*')) return host.startsWith(domain.slice(0, -1));
  if (domain.startsWith('*')) return host.endsWith(domain.slice(1));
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

export interface HttpRequest {
  readonly method: 'GET' | 'HEAD' | 'PUT';
  readonly headers: Record<string, string>;
  readonly body: Readable | undefined;
  readonly signal: AbortSignal;
}

export interface HttpResponse {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly body: AsyncIterable<Buffer>;
}

/** Kept-alive connections to one origin. */
export interface Route {
  send(url: URL, request: HttpRequest): Promise<HttpResponse>;
  close(): void;
}

/** Importing undici takes twenty times as long as importing node:http, so only a proxy pays for it. */
export async function openRoute(origin: URL, network: NetworkSettings): Promise<Route> {
  const proxy = proxyFor(origin, network);
  const usesTls = origin.protocol === 'https:' || /^https:/i.test(proxy ?? '');
  const secureContext = usesTls ? await trustedAuthorities(network.caFiles ?? {}) : undefined;
  return proxy ? proxiedRoute(proxy, secureContext) : directRoute(origin, secureContext);
}

/** Naming any authority replaces Node's own, so those are named too. One context spares each connection the parsing. */
async function trustedAuthorities(caFiles: Record<string, string>): Promise<SecureContext> {
  const { createSecureContext, rootCertificates } = await import('node:tls');
  const extra = new Set<string>();
  for (const [variable, file] of Object.entries(caFiles)) {
    extra.add(await readFile(file, 'utf8').catch(() => Promise.reject(faults.caFile(variable, file))));
  }
  return createSecureContext(extra.size > 0 ? { ca: [...rootCertificates, ...extra] } : {});
}

async function directRoute(origin: URL, secureContext: SecureContext | undefined): Promise<Route> {
  const client = origin.protocol === 'https:' ? await import('node:https') : await import('node:http');
  const agent = new client.Agent({ keepAlive: true, secureContext });
  return {
    send: (url, { body, ...options }) =>
      new Promise((resolve, reject) => {
        const request = client.request(url, { ...options, agent }, (response) => {
          // A server that answers before the upload ends has refused it, and the rest will never be read.
          response.once('close', () => request.writableEnded || request.destroy());
          resolve({ status: response.statusCode ?? 0, headers: response.headers, body: response });
        });
        request.on('error', reject);
        if (body) body.pipe(request);
        else request.end();
      }),
    close: () => agent.destroy(),
  };
}

async function proxiedRoute(uri: string, secureContext: SecureContext | undefined): Promise<Route> {
  const { ProxyAgent } = await import('undici');
  const tls = { secureContext };
  // Plain HTTP is forwarded, not tunnelled: proxies commonly allow CONNECT to port 443 alone.
  const agent = new ProxyAgent({ uri, proxyTunnel: false, requestTls: tls, proxyTls: tls });
  return {
    async send(url, request) {
      try {
        const response = await agent.request({ ...request, origin: url.origin, path: url.pathname + url.search });
        return { status: response.statusCode, headers: response.headers, body: response.body };
      } catch (error) {
        // undici tells a proxy's status only in its message.
        const status = error instanceof Error && /^Proxy .*\((\d{3})\)/.exec(error.message)?.[1];
        throw status ? faults.proxyRefused(Number(status)) : error;
      }
    },
    close: () => void agent.destroy().catch(() => {}),
  };
}
