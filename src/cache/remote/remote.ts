import pLimit from 'p-limit';
import type { Diagnostic } from '../../base/diagnostic.ts';
import type { Sha256 } from '../../base/hashes.ts';
import type { RemoteFault } from './backend.ts';
import { type Connection, connect } from './connection.ts';
import {
  type Keyring,
  keyring,
  MOST_ENVELOPE_BYTES,
  type Opened,
  unwrap,
  valueAddress,
  valueDigest,
  wrap,
} from './envelope.ts';
import { type Layout, layoutOf } from './layouts.ts';
import { asFault, faults, type Rejection, warnings } from './problems.ts';
import { type RemoteSettings, withoutCredentials } from './settings.ts';

/** The names that hold a value, each with the server's validator. */
type Receipt = readonly (readonly [name: string, validator: string])[];

export interface RemoteReport {
  /** Without credentials. */
  url: string;
  hits: number;
  misses: number;
  uploads: number;
  requests: number;
  bytesDownloaded: number;
  bytesUploaded: number;
  diagnostics: Diagnostic[];
}

/** Gets and puts have separate queues, so that uploads never hold up a download that the build waits for. */
const CONCURRENT_GETS = 32;
const CONCURRENT_PUTS = 8;

/** Makes no request. */
export async function openRemote(settings: RemoteSettings): Promise<Remote> {
  return new Remote(settings, await connect(settings));
}

/** A shared cache that cannot fail a build: `get` and `put` never reject, and what went wrong is in the report. */
export class Remote {
  readonly #settings: RemoteSettings;
  readonly #connection: Connection;
  readonly #layout: Layout;
  readonly #keyring: Keyring;
  readonly #limits = { get: pLimit(CONCURRENT_GETS), put: pLimit(CONCURRENT_PUTS) };
  /** The last operation on each address. Operations on one address run in order, so each sees the result before it. */
  readonly #turns = new Map<Sha256, Promise<unknown>>();
  /** By address, the digest of the valid value there, or undefined if there is known to be none. */
  readonly #seen = new Map<Sha256, Sha256 | undefined>();
  /** By address, the names that hold the valid value. Only a build that pushes needs them. */
  readonly #names = new Map<Sha256, string[]>();
  readonly #rejected = new Map<Sha256, Rejection>();
  readonly #tooLarge = new Map<Sha256, RemoteFault>();
  readonly #counts = { hits: 0, misses: 0, uploads: 0 };
  #denial: RemoteFault | undefined;

  constructor(settings: RemoteSettings, connection: Connection) {
    this.#settings = settings;
    this.#connection = connection;
    this.#layout = layoutOf(settings, connection);
    this.#keyring = keyring(settings);
    if (this.#keyring.cannotPush) connection.stop('write', this.#keyring.cannotPush);
  }

  /** Whether `put` would upload. Turns false when a fault switches writing off. */
  get push(): boolean {
    return this.#settings.push === true && !this.#connection.stoppedBy('write');
  }

  get(key: Sha256): Promise<Buffer | undefined> {
    return this.#inTurn('get', key, async (address) => {
      const opened = await this.#fetch(address);
      this.#counts[opened ? 'hits' : 'misses']++;
      return opened?.value;
    });
  }

  /**
   * Uploads `value` unless the remote already has a valid value under the key. With `replace`, a different value is
   * overwritten. `value` must not change during the call. Resolves to whether the remote now has an acceptable value.
   */
  put(key: Sha256, value: Buffer, { replace = false } = {}): Promise<boolean> {
    return this.#inTurn('put', key, async (address) => {
      if (this.push && !this.#seen.has(address)) await this.#fetch(address);
      const stored = this.#seen.get(address);
      if (stored && !replace) return true;
      if (!this.push) return false;
      const digest = valueDigest(address, value);
      if (digest !== stored) await this.#upload(address, { value, digest });
      return this.#seen.get(address) === digest;
    });
  }

  /** Marks a value that `get` returned as damaged, so that the damage is reported and `put` replaces the value. */
  reject(key: Sha256): void {
    this.#seen.set(this.#addressOf(key), undefined);
    this.#rejected.set(this.#addressOf(key), 'damaged');
    this.#counts.hits--;
    this.#counts.misses++;
  }

  /** Whether this build has seen a valid value under the key, or has uploaded one. */
  hasSeen(key: Sha256): boolean {
    return this.#seen.get(this.#addressOf(key)) !== undefined;
  }

  /**
   * Asks the server for the validators, such as ETags, of a value that this pushing build has seen. A later build
   * passes the receipt to `stillHolds`.
   */
  async receiptOf(key: Sha256): Promise<Receipt | undefined> {
    const names = this.hasSeen(key) ? (this.#names.get(this.#addressOf(key)) ?? []) : [];
    const validators = await Promise.all(names.map((name) => this.#connection.validator(name)));
    const isComplete = names.length > 0 && !validators.includes(undefined);
    return isComplete ? names.map((name, position) => [name, validators[position] as string]) : undefined;
  }

  /** Whether the server still gives the validators in the receipt. Downloads nothing. */
  async stillHolds(receipt: Receipt): Promise<boolean> {
    const validators = await Promise.all(receipt.map(([name]) => this.#connection.validator(name)));
    return receipt.every(([, validator], position) => validators[position] === validator);
  }

  /** All settings that decide where a value is stored and whether it is valid. */
  get identity(): string {
    const { url, namespace, s3 } = this.#settings;
    const keys = this.#keyring.trusted.map((key) => key.export({ format: 'jwk' }).x);
    return JSON.stringify([withoutCredentials(new URL(url)), s3?.endpoint, namespace, this.#layout.name, keys]);
  }

  #addressOf(key: Sha256): Sha256 {
    return valueAddress(this.#settings.namespace ?? '', key);
  }

  /** Waits for every `get` and `put` so far, awaited or not. */
  async close(): Promise<RemoteReport> {
    await Promise.all(this.#turns.values());
    this.#connection.close();
    const url = withoutCredentials(new URL(this.#settings.url));
    return { url, ...this.#counts, ...this.#connection.traffic, diagnostics: this.#diagnostics(url) };
  }

  #inTurn<T>(operation: 'get' | 'put', key: Sha256, work: (address: Sha256) => Promise<T>): Promise<T> {
    const address = this.#addressOf(key);
    const turn = Promise.resolve(this.#turns.get(address)).then(() => this.#limits[operation](work, address));
    // The result is dropped here, or the map would keep every download in memory.
    const ended = turn.then(() => {});
    this.#turns.set(address, ended);
    return turn;
  }

  async #fetch(address: Sha256): Promise<Opened | undefined> {
    this.#seen.set(address, undefined);
    try {
      const envelope = await this.#layout.read(address);
      const opened = typeof envelope === 'string' ? envelope : unwrap(address, envelope, this.#keyring);
      if (typeof opened !== 'string') {
        this.#seen.set(address, opened.digest);
        if (this.push) this.#names.set(address, this.#layout.namesOf(address, envelope as Buffer));
        return opened;
      }
      if (opened !== 'absent') this.#rejected.set(address, opened);
    } catch (error) {
      this.#readFailed(asFault(error));
    }
    return undefined;
  }

  #readFailed(fault: RemoteFault): void {
    if (fault.kind === 'denied-or-missing') {
      this.#denial = fault;
      return;
    }
    this.#connection.stop('read', fault);
    this.#connection.stop('write', fault);
  }

  async #upload(address: Sha256, opened: Opened): Promise<void> {
    try {
      const envelope = wrap(opened, this.#keyring);
      if (envelope.length > MOST_ENVELOPE_BYTES) throw faults.overLimit(MOST_ENVELOPE_BYTES);
      await this.#layout.write(address, envelope);
      this.#seen.set(address, opened.digest);
      this.#names.set(address, this.#layout.namesOf(address, envelope));
      this.#counts.uploads++;
    } catch (error) {
      const fault = asFault(error);
      if (fault.kind === 'too-large') this.#tooLarge.set(address, fault);
      else this.#connection.stop('write', fault);
    }
  }

  /** Gives at most one warning of each kind, however many values were affected. */
  #diagnostics(url: string): Diagnostic[] {
    const found: Diagnostic[] = [];
    const readFault = this.#connection.stoppedBy('read');
    const writeFault = this.#connection.stoppedBy('write');
    if (readFault) found.push(warnings.off(url, readFault));
    else if (writeFault && this.#settings.push) found.push(warnings.pushOff(url, writeFault));
    else if (this.#denial && ![...this.#seen.values()].some(Boolean)) found.push(warnings.denied(url, this.#denial));
    const rejections = [...this.#rejected.values()];
    for (const why of [...new Set(rejections)].sort()) {
      found.push(warnings.rejected(url, why, rejections.filter((other) => other === why).length));
    }
    const [tooLarge] = this.#tooLarge.values();
    if (tooLarge) found.push(warnings.tooLarge(url, this.#tooLarge.size, tooLarge));
    return found;
  }
}
