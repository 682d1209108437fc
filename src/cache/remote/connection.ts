import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import type { Backend, RemoteFault, Transfer } from './backend.ts';
import { asFault, faults } from './problems.ts';
import type { RemoteSettings } from './settings.ts';

/** A transfer that moves less than this during one time-out counts as stalled. */
const LEAST_PROGRESS_BYTES = 64 * 1024;
const TICKS_PER_TIMEOUT = 10;
/** No transfer may last longer than this many time-outs, even if it keeps moving. */
const MOST_TIMEOUTS = 24;

/**
 * Runs `work` until it ends, `controller` aborts it, or it stops making progress. Time is counted in timer ticks and
 * not by the clock, so that the server is not blamed while our own work blocks the event loop.
 */
export async function watched<T>(
  timeoutMs: number,
  controller: AbortController,
  work: (transfer: Transfer) => Promise<T>,
): Promise<T> {
  const { signal } = controller;
  let age = 0;
  let ticks = 0;
  let bytes = 0;
  const timer = setInterval(() => {
    if (++age >= MOST_TIMEOUTS * TICKS_PER_TIMEOUT) controller.abort(faults.timedOut(MOST_TIMEOUTS * timeoutMs));
    else if (bytes >= LEAST_PROGRESS_BYTES) [ticks, bytes] = [0, 0];
    else if (++ticks >= TICKS_PER_TIMEOUT) controller.abort(faults.timedOut(timeoutMs));
  }, timeoutMs / TICKS_PER_TIMEOUT);
  const aborted = new Promise<never>((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
  const moved = (count: number): void => {
    bytes += count;
  };
  try {
    return await Promise.race([aborted, work({ signal, moved })]);
  } finally {
    clearInterval(timer);
  }
}

const DEFAULT_TIMEOUT_MS = 5000;
const RETRY_PAUSES_MS = [100, 400];
/** For a server that says it is busy, but not for how long. */
const BUSY_PAUSES_MS = [250, 750, 2000];
const SHORTEST_BUSY_PAUSE_MS = 250;
/** Waiting for a busy server may take this many time-outs in one build. Beyond that, weaving here is quicker. */
const BUSY_PATIENCE = 6;
/**
 * A larger upload may exceed a server's limit. It also gets more time, since progress in the kernel's send buffer
 * cannot be seen.
 */
const LARGE_UPLOAD_BYTES = 512 * 1024;
const LARGE_UPLOAD_PATIENCE = 4;

type Direction = 'read' | 'write';

interface Traffic {
  /** Reads and writes tried, retries included. */
  requests: number;
  bytesDownloaded: number;
  bytesUploaded: number;
}

export async function connect(settings: RemoteSettings): Promise<Connection> {
  return new Connection(await openBackend(settings), settings.timeoutMs ?? DEFAULT_TIMEOUT_MS);
}

async function openBackend(settings: RemoteSettings): Promise<Backend> {
  const url = new URL(settings.url);
  if (url.protocol === 'file:') return (await import('./folder-backend.ts')).folderBackend(fileURLToPath(url));
  const { HttpBackend, plainService } = await import('./http-backend.ts');
  const service =
    url.protocol === 's3:'
      ? (await import('./s3-service.ts')).s3Service(url, settings.s3 ?? {}, settings.secrets?.aws)
      : plainService(settings.url, settings.secrets?.authorization);
  return new HttpBackend(service, settings);
}

/** Adds time-outs, retries and traffic counts to a backend. Its methods reject only with a `RemoteFault`. */
export class Connection {
  readonly traffic: Traffic = { requests: 0, bytesDownloaded: 0, bytesUploaded: 0 };
  readonly #backend: Backend;
  readonly #timeoutMs: number;
  readonly #running = { read: new Set<AbortController>(), write: new Set<AbortController>() };
  /** No request is sent before this time, by `performance.now()`. */
  #busyUntil = 0;
  #busyMs = 0;
  readonly #stopped: Partial<Record<Direction, RemoteFault>> = {};

  constructor(backend: Backend, timeoutMs: number) {
    this.#backend = backend;
    this.#timeoutMs = timeoutMs;
  }

  async read(name: string, limit: number): Promise<Buffer | 'absent' | 'damaged'> {
    try {
      const body = await this.#retried('read', this.#timeoutMs, (transfer) =>
        this.#backend.read(name, limit, transfer),
      );
      this.traffic.bytesDownloaded += body?.length ?? 0;
      return body ?? 'absent';
    } catch (error) {
      if (asFault(error).kind === 'oversized') return 'damaged';
      throw error;
    }
  }

  async write(name: string, body: Buffer): Promise<void> {
    const isLarge = body.length > LARGE_UPLOAD_BYTES;
    const timeoutMs = this.#timeoutMs * (isLarge ? LARGE_UPLOAD_PATIENCE : 1);
    try {
      await this.#retried('write', timeoutMs, (transfer) => this.#backend.write(name, body, transfer));
      this.traffic.bytesUploaded += body.length;
    } catch (error) {
      // A server that answers 413 and hangs up at once resets the connection before its answer can be read.
      throw isLarge && asFault(error).kind === 'reset' ? faults.droppedUpload() : error;
    }
  }

  /** A validator only saves work, so a server that gives none is not at fault. */
  validator(name: string): Promise<string | undefined> {
    return this.#retried('read', this.#timeoutMs, (transfer) => this.#backend.validator(name, transfer)).catch(
      () => undefined,
    );
  }

  /** Fails the running and all later transfers in one direction. Only the first cause is kept. */
  stop(direction: Direction, cause: RemoteFault): void {
    this.#stopped[direction] ??= cause;
    for (const controller of this.#running[direction]) controller.abort(cause);
  }

  stoppedBy(direction: Direction): RemoteFault | undefined {
    return this.#stopped[direction];
  }

  close(): void {
    this.#backend.close();
  }

  /** Delays all requests, since all go to the busy server. Returns false once the total delay would be too long. */
  #holdBack(pauseMs: number): boolean {
    const now = performance.now();
    const addedMs = Math.max(0, now + pauseMs - Math.max(now, this.#busyUntil));
    if (this.#busyMs + addedMs > BUSY_PATIENCE * this.#timeoutMs) return false;
    this.#busyMs += addedMs;
    this.#busyUntil = Math.max(this.#busyUntil, now + pauseMs);
    return true;
  }

  /** Returns once another try is due, or throws the fault. */
  async #pauseAfter(fault: RemoteFault, retries: number): Promise<void> {
    const { kind, retryAfterMs } = fault;
    if (kind === 'busy' || (kind === 'transient' && retryAfterMs !== undefined)) {
      const pauseMs =
        retryAfterMs === undefined ? BUSY_PAUSES_MS[retries] : Math.max(retryAfterMs, SHORTEST_BUSY_PAUSE_MS);
      if (pauseMs === undefined || !this.#holdBack(pauseMs)) throw fault;
      return;
    }
    const pauseMs = RETRY_PAUSES_MS[retries];
    if ((kind !== 'transient' && kind !== 'reset') || pauseMs === undefined) throw fault;
    await sleep(pauseMs);
  }

  async #retried<T>(direction: Direction, timeoutMs: number, work: (transfer: Transfer) => Promise<T>): Promise<T> {
    for (let retries = 0; !this.#stopped[direction]; retries++) {
      while (performance.now() < this.#busyUntil) await sleep(this.#busyUntil - performance.now());
      if (this.#stopped[direction]) break;
      const controller = new AbortController();
      this.#running[direction].add(controller);
      this.traffic.requests++;
      try {
        return await watched(timeoutMs, controller, work);
      } catch (error) {
        if (this.#stopped[direction]) throw asFault(error);
        await this.#pauseAfter(asFault(error), retries);
      } finally {
        this.#running[direction].delete(controller);
      }
    }
    throw this.#stopped[direction];
  }
}
