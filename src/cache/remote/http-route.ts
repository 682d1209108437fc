/**
 * Connections to one origin, direct or through a proxy, all made by Node's own HTTP client. `fetch` and undici cannot
 * serve here: they parse HTTP in WebAssembly, which does not run under `ulimit -v` or `--jitless`.
 */

import { readFile } from 'node:fs/promises';
import http from 'node:http';
import https from 'node:https';
import { BlockList, isIP, type Socket } from 'node:net';
import type { Readable } from 'node:stream';
import tls from 'node:tls';
import { faults } from './problems.ts';
import { isLoopback, type NetworkSettings } from './settings.ts';

/** The proxy for `url`, if any. The variables are interpreted as curl does. */
export function proxyFor(url: URL, network: NetworkSettings): string | undefined {
  const proxy = url.protocol === 'https:' ? network.httpsProxy : network.httpProxy;
  if (!proxy) return undefined;
  const exemptions = (network.noProxy ?? '').toLowerCase().split(/[\s,]+/);
  if (exemptions.some((pattern) => pattern !== '' && isExempt(url, pattern))) return undefined;
  const proxyUrl = proxy.includes('://') ? proxy : `http://${proxy}`;
  if (!/^https?:/i.test(proxyUrl) || !URL.canParse(proxyUrl)) throw faults.badProxy();
  // A request to localhost must not go to a proxy on another machine, where localhost means that machine.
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
  readonly headers: http.IncomingHttpHeaders;
  readonly body: AsyncIterable<Buffer>;
}

/** Kept-alive connections to one origin. */
export interface Route {
  send(url: URL, request: HttpRequest): Promise<HttpResponse>;
  close(): void;
}

/** Node drops its own authorities when it is given any, so they are passed too. All connections share the context. */
async function trustedAuthorities(caFiles: Record<string, string>): Promise<tls.SecureContext> {
  const extra = new Set<string>();
  for (const [variable, file] of Object.entries(caFiles)) {
    extra.add(await readFile(file, 'utf8').catch(() => Promise.reject(faults.caFile(variable, file))));
  }
  return tls.createSecureContext(extra.size > 0 ? { ca: [...tls.rootCertificates, ...extra] } : {});
}

/** The agent decides whether a request uses TLS. */
async function agentFor({ protocol, hostname }: URL, { caFiles = {} }: NetworkSettings): Promise<http.Agent> {
  if (protocol === 'http:') return new http.Agent({ keepAlive: true });
  // Node would take the name from the Host header, which in a request to a proxy names the origin.
  const servername = isIP(withoutBrackets(hostname)) ? '' : hostname;
  return new https.Agent({ keepAlive: true, servername, secureContext: await trustedAuthorities(caFiles) });
}

/** `target` is a URL to forward the request to, or the host and port of a tunnel. */
function requestToProxy(proxy: URL, target: string, host: string, options: http.RequestOptions): http.ClientRequest {
  const login = Buffer.from(decodeURIComponent(`${proxy.username}:${proxy.password}`)).toString('base64');
  const credentials = proxy.username || proxy.password ? { 'proxy-authorization': `Basic ${login}` } : {};
  return http.request(proxy.origin, {
    ...options,
    path: target,
    headers: { ...options.headers, host, ...credentials },
  });
}

type Connect = (options: object, done?: (error: Error | null, socket?: Socket) => void) => Socket | undefined;

/** Makes `agent` speak TLS to the origin inside tunnels that the proxy opens (RFC 9110, 9.3.6). */
function tunnel(agent: http.Agent, origin: URL, proxy: URL, proxyAgent: http.Agent): void {
  const startTls = (agent.createConnection as Connect).bind(agent);
  const target = `${origin.hostname}:${origin.port || 443}`;
  const createConnection: Connect = (options, done) => {
    requestToProxy(proxy, target, target, { method: 'CONNECT', agent: proxyAgent })
      .on('connect', ({ statusCode = 0 }, socket) => {
        if (statusCode === 200) return done?.(null, startTls({ ...options, socket }));
        socket.destroy();
        done?.(faults.proxyRefused(statusCode));
      })
      .on('error', (error) => done?.(error))
      .end();
    return undefined;
  };
  Object.assign(agent, { createConnection });
}

function responseTo(request: http.ClientRequest, body: Readable | undefined): Promise<HttpResponse> {
  return new Promise((resolve, reject) => {
    request.on('error', reject).on('response', (response) => {
      // A server that answers before the upload ends has refused the upload, and will never read the rest.
      response.once('close', () => request.writableEnded || request.destroy());
      resolve({ status: response.statusCode ?? 0, headers: response.headers, body: response });
    });
    if (body) body.pipe(request);
    else request.end();
  });
}

export async function openRoute(origin: URL, network: NetworkSettings): Promise<Route> {
  const address = proxyFor(origin, network);
  const agent = await agentFor(origin, network);
  const proxy = address === undefined ? undefined : new URL(address);
  const proxyAgent = proxy && (await agentFor(proxy, network));
  // Plain HTTP is forwarded, not tunnelled: proxies commonly allow CONNECT to port 443 alone.
  const forwards = proxy && origin.protocol === 'http:';
  if (proxy && proxyAgent && !forwards) tunnel(agent, origin, proxy, proxyAgent);
  return {
    send(url, { body, ...options }) {
      const request = forwards
        ? requestToProxy(proxy, url.origin + url.pathname + url.search, url.host, { ...options, agent: proxyAgent })
        : http.request(url, { ...options, agent });
      return responseTo(request, body);
    },
    close() {
      agent.destroy();
      proxyAgent?.destroy();
    },
  };
}
