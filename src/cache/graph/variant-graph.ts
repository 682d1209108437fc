/** One output's graph in the database: a state row, and the content-addressed rows that it names. */

import path from 'node:path';
import type { Recent } from '../../base/collections.ts';
import { decodeJson, encodeJson } from '../../base/encoding.ts';
import { CacheDamage } from '../../base/errors.ts';
import { fingerprint } from '../../base/hashes.ts';
import type { Database, Write } from '../database.ts';
import type { RowId, VariantState } from './records.ts';
import { withStateFieldsSince010 } from './rows-0.1.0.ts';

const STATES = 'state/';
/** This row names the variant that was built last, which is the default for `why` and `hooks`. */
const LATEST = 'latest';
const CHECKSUM_LENGTH = 16;

/** The stored format calls the options' hash `signature`. */
type StateRow = Omit<VariantState, 'optionsHash'> & { readonly signature: VariantState['optionsHash'] };

/** A variant is named by the path from the cache folder to its output, so the name survives moving the checkout. */
export function variantName(cacheDir: string, output: string): string {
  return path.relative(cacheDir, output).replaceAll(path.sep, '/');
}

export function rowsOf(state: VariantState | undefined): Set<RowId> {
  if (!state) return new Set();
  const ids = [
    state.hooks,
    state.plugins?.calls,
    ...[...state.sources, ...state.outputs].flatMap(({ tree }) => [tree.names, tree.stamps]),
    ...state.sources.flatMap((source) => [
      source.edits,
      ...source.shards.flatMap((shard) => [shard.classes, shard.records, shard.compiled?.classes]),
    ]),
  ];
  return new Set(ids.filter((id) => id !== undefined));
}

export class VariantGraph {
  private readonly rowPrefix: string;
  private readonly staged = new Map<RowId, Buffer>();

  constructor(
    private readonly database: Database,
    readonly name: string,
    /** Under `--watch`, the JSON rows that earlier builds have read. Their values must not be changed. */
    private readonly decoded?: Recent<RowId, unknown>,
  ) {
    this.rowPrefix = `row/${fingerprint(Buffer.from(name))}/`;
  }

  static async all(database: Database): Promise<VariantGraph[]> {
    return (await database.rows(STATES)).map(([key]) => new VariantGraph(database, key.slice(STATES.length)));
  }

  static latestName(database: Database): string | undefined {
    return database.get(LATEST)?.toString();
  }

  makeLatest(): Write[] {
    return VariantGraph.latestName(this.database) === this.name
      ? []
      : [{ type: 'put', key: LATEST, value: Buffer.from(this.name) }];
  }

  readState(): VariantState | undefined {
    const row = this.database.get(STATES + this.name);
    if (!row) return undefined;
    const json = row.subarray(CHECKSUM_LENGTH);
    if (row.toString('latin1', 0, CHECKSUM_LENGTH) !== fingerprint(json))
      throw new CacheDamage('graph', 'a checksum is wrong');
    const { signature, ...state } = decodeJson<StateRow>(json);
    return withStateFieldsSince010({ ...state, optionsHash: signature });
  }

  read(id: RowId): Buffer {
    const staged = this.staged.get(id);
    if (staged) return staged;
    const row = this.database.get(this.rowPrefix + id);
    if (!row) throw new CacheDamage('graph', 'a row is missing');
    if (fingerprint(row) !== id) throw new CacheDamage('graph', 'a checksum is wrong');
    return row;
  }

  readJson<Value>(id: RowId): Value {
    const decode = (): Value => decodeJson(this.read(id));
    return this.decoded ? (this.decoded.get(id, decode) as Value) : decode();
  }

  /** Keeps a row in memory. The row is written only if the next state refers to it. */
  stage(row: Buffer): RowId {
    const id = fingerprint(row);
    this.staged.set(id, row);
    return id;
  }

  stageJson(value: unknown): RowId {
    return this.stage(encodeJson(value));
  }

  /** The writes that take the graph from one state to the next. */
  transition(previous: VariantState | undefined, next: VariantState): Write[] {
    const [before, after] = [rowsOf(previous), rowsOf(next)];
    const { optionsHash, ...rest } = next;
    const json = encodeJson({ ...rest, signature: optionsHash } satisfies StateRow);
    const writes: Write[] = [
      { type: 'put', key: STATES + this.name, value: Buffer.concat([Buffer.from(fingerprint(json)), json]) },
    ];
    for (const id of before) if (!after.has(id)) writes.push({ type: 'del', key: this.rowPrefix + id });
    for (const id of after)
      if (!before.has(id)) writes.push({ type: 'put', key: this.rowPrefix + id, value: this.read(id) });
    return writes;
  }

  async size(): Promise<number> {
    return (await this.database.rows(this.rowPrefix)).reduce((size, [, row]) => size + row.length, 0);
  }

  /** Deletes the variant's rows. Its woven classes stay in the store. */
  async drop(): Promise<void> {
    const keys = [STATES + this.name, ...(await this.database.rows(this.rowPrefix)).map(([key]) => key)];
    await this.database.write(keys.map((key) => ({ type: 'del', key })));
  }
}
