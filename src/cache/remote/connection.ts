import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { asFault, faults } from './problems.ts';
import type { RemoteSettings } from './settings.ts';
import type { RemoteFault, Store, Transfer } from './store.ts';

/** Less than this in one time-out is a trickle, which would hold a build up as a stall does. */
const LEAST_PROGRESS_BYTES = 64 * 1024;
const TICKS_PER_TIMEOUT = 10;
/** However steadily it moves, no transfer outlasts this many time-outs. */
const MOST_TIMEOUTS = 24;

/**
 * Runs `work` until it ends, `controller` aborts it, or it stops making progress. Time is counted in timer ticks and
 * not by the clock, so a spell in which our own work blocks the event loop is not blamed on the server.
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
/** From here on an upload may be over a server's limit, and may sit unseen in the kernel's send buffer. */
const LARGE_UPLOAD_BYTES = 512 * 1024;
const LARGE_UPLOAD_PATIENCE = 4;

type Direction = 'read' | 'write';

export interface Traffic {
  /** Reads and writes tried, retries included. */
  requests: number;
  bytesDownloaded: number;
  bytesUploaded: number;
}

export async function connect(settings: RemoteSettings): Promise<Connection> {
  return new Connection(await openStore(settings), settings.timeoutMs ?? DEFAULT_TIMEOUT_MS);
}

async function openStore(settings: RemoteSettings): Promise<Store> {
  const url = new URL(settings.url);
  if (url.protocol === 'file:') return (await import('./folder-store.ts')).folderStore(fileURLToPath(url));
  const { HttpStore, plainService } = await import('./http-store.ts');
  const service =
    url.protocol === 's3:'
      ? (await import('./s3-service.ts')).s3Service(url, settings.s3 ?? {}, settings.secrets?.aws)
      : plainService(settings.url, settings.secrets?.authorization);
  return new HttpStore(service, settings.network ?? {});
}

/** A store with time-outs, retries and counts. It rejects only with a `RemoteFault`. */
export class Connection {
  readonly traffic: Traffic = { requests: 0, bytesDownloaded: 0, bytesUploaded: 0 };
  readonly #store: Store;
  readonly #timeoutMs: number;
  readonly #running = { read: new Set<AbortController>(), write: new Set<AbortController>() };
  readonly #stopped: Partial<Record<Direction, RemoteFault>> = {};

  constructor(store: Store, timeoutMs: number) {
    this.#store = store;
    this.#timeoutMs = timeoutMs;
  }

  async read(name: string, limit: number): Promise<Buffer | 'absent' | 'damaged'> {
    try {
      const body = await this.#retried('read', this.#timeoutMs, (transfer) => this.#store.read(name, limit, transfer));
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
      await this.#retried('write', timeoutMs, (transfer) => this.#store.write(name, body, transfer));
      this.traffic.bytesUploaded += body.length;
    } catch (error) {
      // A server that answers 413 and hangs up at once resets the connection before its answer can be read.
      throw isLarge && asFault(error).kind === 'reset' ? faults.droppedUpload() : error;
    }
  }

  /** Fails the running and all later transfers in one direction. The first cause stands. */
  stop(direction: Direction, cause: RemoteFault): void {
    this.#stopped[direction] ??= cause;
    for (const controller of this.#running[direction]) controller.abort(cause);
  }

  stoppedBy(direction: Direction): RemoteFault | undefined {
    return this.#stopped[direction];
  }

  close(): void {
    this.#store.close();
  }

  async #retried<T>(direction: Direction, timeoutMs: number, work: (transfer: Transfer) => Promise<T>): Promise<T> {
    for (let retries = 0; !this.#stopped[direction]; retries++) {
      const controller = new AbortController();
      this.#running[direction].add(controller);
      this.traffic.requests++;
      try {
        return await watched(timeoutMs, controller, work);
      } catch (error) {
        const fault = asFault(error);
        const pauseMs = RETRY_PAUSES_MS[retries];
        const mayPass = fault.kind === 'transient' || fault.kind === 'reset';
        if (!mayPass || pauseMs === undefined || this.#stopped[direction]) throw fault;
        await sleep(pauseMs);
      } finally {
        this.#running[direction].delete(controller);
      }
    }
    throw this.#stopped[direction];
  }
}
