/** Each class as it stands at the present link of the chain: as compiled, or as a product in the store. */
import { at, groupBy } from '../../base/collections.ts';
import { decodeJson, encodeJson } from '../../base/frames.ts';
import { type Sha256, sha256 } from '../../base/sha256.ts';
import { productFile } from '../../cache/objects.ts';
import type { ObjectKey } from '../../cache/pack-file.ts';
import type { WorldClass } from '../../graph/world.ts';
import type { Hook } from '../../hooks/hook.ts';
import { allEnded, type Build } from '../build.ts';
import { keep, readEach } from '../stored-objects.ts';
import { plannedIn, supply } from '../weaving.ts';
import { readCompiled, shardOf } from './class-graph.ts';

export class ClassVersions {
  private readonly build: Build;
  private readonly hashes = new Map<WorldClass, Sha256>();
  /** The class is the product's first file. */
  private readonly products = new Map<WorldClass, ObjectKey>();

  constructor(build: Build) {
    this.build = build;
  }

  replace(node: WorldClass, product: ObjectKey, hash: Sha256): void {
    this.products.set(node, product);
    this.hashes.set(node, hash);
  }

  /** The class must have been given to `hash`. */
  hashOf(node: WorldClass): Sha256 {
    return this.hashes.get(node) as Sha256;
  }

  /** Summaries hold only 64-bit fingerprints. The hashes are stored by shard, so an unchanged one is not read again. */
  async hash(nodes: readonly WorldClass[]): Promise<void> {
    const { store, pool } = this.build;
    const unknown = nodes.filter((node) => !this.hashes.has(node));
    const groups = [...groupBy(unknown, shardOf)].map(([shard, members]) => {
      const identity = sha256(JSON.stringify([shard.state.digest, members.map(({ index }) => index)]));
      return { shard, members, key: `class-hashes/${identity}` as ObjectKey };
    });
    const missing = new Set(await store.look(groups.map(({ key }) => key)));
    await allEnded(
      groups
        .filter(({ key }) => missing.delete(key))
        .map(async ({ shard, members, key }) => {
          const classes = members.map(({ index, fingerprint }) => ({ index, fingerprint }));
          const hashes = await pool.run('hashClasses', { path: shard.path, ref: await shard.ref(), classes });
          keep(this.build, [[key, encodeJson(hashes)]]);
        }),
    );
    readEach(this.build, groups, ({ members }, value) => {
      for (const [position, hash] of decodeJson<Sha256[]>(value).entries())
        this.hashes.set(at(members, position), hash);
    });
  }

  async read(nodes: readonly WorldClass[]): Promise<Uint8Array[]> {
    const found = await readCompiled(nodes.filter((node) => !this.products.has(node)));
    const stored = nodes.flatMap((node) =>
      found.has(node) ? [] : { node, key: this.products.get(node) as ObjectKey },
    );
    readEach(this.build, stored, ({ node }, product) => found.set(node, productFile(product, 0)));
    // Copies, or each class would carry the whole buffer that it is part of to the plug-in's thread.
    return nodes.map((node) => new Uint8Array(found.get(node) as Buffer));
  }

  /** Moves these classes past the weaver. */
  async takeWoven(nodes: Iterable<WorldClass>, hooks: readonly Hook[]): Promise<void> {
    const woven = [...groupBy(nodes, shardOf)].flatMap(([{ source, position }, members]) => {
      const byIndex = new Map(members.map((node) => [node.index, node]));
      return plannedIn([at(source.shards, position)]).flatMap((planned) => {
        const node = byIndex.get(planned.record.index);
        return node && planned.record.outcome?.changed ? { ...planned, node } : [];
      });
    });
    await supply(this.build, hooks, woven);
    readEach(this.build, woven, ({ node, key }, product) => this.replace(node, key, sha256(productFile(product, 0))));
  }
}
