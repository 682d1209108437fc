import { Readable } from 'node:stream';
import { type Backend, type FaultKind, inPieces, type RemoteFault, readAtMost, type Transfer } from './backend.ts';
import { type HttpRequest, type HttpResponse, openRoute, type Route } from './http-route.ts';
import { faults, statusFault } from './problems.ts';
import { isOpenToOthers, type NetworkSettings, type RemoteSettings, toleratesOthers } from './settings.ts';

/** What differs between a plain HTTP cache and S3. */
export interface HttpService {
  /** Names are appended to this URL. */
  readonly base: string;
  credentials(method: string, url: URL, body: Buffer | undefined): Promise<Record<string, string>>;
  /** Explains a failed response, if the service gives more detail than the status code. */
  explain?(response: HttpResponse, text: string): RemoteFault | undefined;
}

const STATUS = {
  ok: 200,
  firstRedirect: 300,
  badRequest: 400,
  forbidden: 403,
  notFound: 404,
  gone: 410,
  tooLarge: 413,
  tooManyRequests: 429,
} as const;
const TRANSIENT_STATUSES = [408, 500, 502, 503, 504];
/** RFC 9110, 15.4: only 307 and 308 ask for the same method and body again. */
const FOLLOWED_REDIRECTS = { GET: [301, 302, 303, 307, 308], HEAD: [301, 302, 303, 307, 308], PUT: [307, 308] };
const MOST_REDIRECTS = 5;
const ERROR_PAGE_BYTES = 16 * 1024;

export function faultKind(status: number, text: string): FaultKind {
  // bazel-remote and S3 both answer 400 to a body over their limit.
  const saysTooLarge = status === STATUS.badRequest && /exceeds|too ?large|larger than/i.test(text);
  if (status === STATUS.tooLarge || saysTooLarge) return 'too-large';
  if (status === STATUS.tooManyRequests) return 'busy';
  return TRANSIENT_STATUSES.includes(status) ? 'transient' : 'refused';
}

export function plainService(url: string, authorization: string | undefined): HttpService {
  const headers: Record<string, string> = authorization ? { authorization } : {};
  return { base: url, credentials: async () => headers };
}

export class HttpBackend implements Backend {
  readonly #service: HttpService;
  readonly #network: NetworkSettings;
  readonly #toleratesOthers: boolean;
  readonly #routes = new Map<string, Promise<Route>>();

  constructor(service: HttpService, settings: RemoteSettings) {
    this.#service = service;
    this.#network = settings.network ?? {};
    this.#toleratesOthers = toleratesOthers(settings);
  }

  async read(name: string, limit: number, transfer: Transfer): Promise<Buffer | undefined> {
    const response = await this.#send('GET', name, transfer);
    if (response.status === STATUS.ok) {
      const body = await readAtMost(response.body, limit, transfer);
      if (!body) throw faults.oversized();
      return body;
    }
    const text = await pageText(response.body, transfer);
    const explained = this.#service.explain?.(response, text);
    if (explained) throw withRetryAfter(explained, response);
    if (response.status === STATUS.notFound || response.status === STATUS.gone) return undefined;
    const kind = response.status === STATUS.forbidden ? 'denied-or-missing' : faultKind(response.status, text);
    throw withRetryAfter(statusFault(kind, response.status), response);
  }

  async write(name: string, body: Buffer, transfer: Transfer): Promise<void> {
    const response = await this.#send('PUT', name, transfer, body);
    const { status, body: page } = response;
    const text = await pageText(page, transfer);
    if (status >= STATUS.ok && status < STATUS.firstRedirect) return;
    throw withRetryAfter(
      this.#service.explain?.(response, text) ?? statusFault(faultKind(status, text), status),
      response,
    );
  }

  async validator(name: string, transfer: Transfer): Promise<string | undefined> {
    const response = await this.#send('HEAD', name, transfer);
    const { status, headers, body } = response;
    await pageText(body, transfer);
    if (status === STATUS.tooManyRequests) throw withRetryAfter(statusFault('busy', status), response);
    return status === STATUS.ok
      ? JSON.stringify([headers.etag ?? headers['last-modified'], headers['content-length']])
      : undefined;
  }

  close(): void {
    for (const route of this.#routes.values()) route.then((opened) => opened.close()).catch(() => {});
  }

  async #send(method: HttpRequest['method'], name: string, transfer: Transfer, body?: Buffer): Promise<HttpResponse> {
    let url = new URL(`${this.#service.base.replace(/\/+$/, '')}/${name}`);
    // Credentials are no longer sent once a redirect has left the origin, even if a later redirect returns there.
    let atHome = true;
    for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
      const headers = {
        'user-agent': 'lancet-inc',
        ...(body && { 'content-type': 'application/octet-stream', 'content-length': String(body.length) }),
        ...(atHome && (await this.#service.credentials(method, url, body))),
      };
      const route = await this.#routeTo(url);
      const stream = body && Readable.from(inPieces(body, transfer), { objectMode: false });
      const response = await route.send(url, { method, headers, body: stream, signal: transfer.signal });
      const { location } = response.headers;
      if (!location || !FOLLOWED_REDIRECTS[method].includes(response.status)) return response;
      await pageText(response.body, transfer);
      const explained = this.#service.explain?.(response, '');
      if (explained) throw explained;
      const next = redirectTarget(url, location);
      if (isOpenToOthers(next) && !this.#toleratesOthers) throw faults.redirectToHttp();
      atHome &&= next.origin === url.origin;
      url = next;
    }
    throw faults.badRedirect();
  }

  #routeTo(url: URL): Promise<Route> {
    const route = this.#routes.get(url.origin) ?? openRoute(url, this.#network);
    this.#routes.set(url.origin, route);
    return route;
  }
}

/** RFC 9110, 10.2.3: the header holds seconds or a date. */
function withRetryAfter(fault: RemoteFault, { headers }: HttpResponse): RemoteFault {
  const text = String(headers['retry-after'] ?? '').trim();
  const milliseconds = /^\d+$/.test(text) ? Number(text) * 1000 : Date.parse(text) - Date.now();
  if (!Number.isNaN(milliseconds)) fault.retryAfterMs = Math.max(0, milliseconds);
  return fault;
}

function redirectTarget(from: URL, location: string): URL {
  const to = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
  if (!to || (to.protocol !== 'https:' && to.protocol !== from.protocol)) throw faults.badRedirect();
  to.username = '';
  to.password = '';
  return to;
}

/** Reads a response body to its end, which frees the connection. A body that breaks off counts as empty. */
async function pageText(page: AsyncIterable<Buffer>, transfer: Transfer): Promise<string> {
  return (await readAtMost(page, ERROR_PAGE_BYTES, transfer).catch(() => undefined))?.toString() ?? '';
}
