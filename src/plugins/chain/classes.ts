/** The classes as compiled, as plug-ins select and query them. */

import { at, byCodeUnit, getOrAdd, groupBy } from '../../base/collections.ts';
import { decodeJson, encodeJson, joinParts, splitParts } from '../../base/encoding.ts';
import { type Sha256, sha256 } from '../../base/hashes.ts';
import { answerDigest, classHashesKey } from '../../cache/keys.ts';
import { productFile } from '../../cache/objects.ts';
import { type ObjectKey, withPackReader } from '../../cache/pack-file.ts';
import { keep, readEach } from '../../cache/store.ts';
import { type InternalName, toBinaryName, toInternalName } from '../../classfile/names.ts';
import { classFilter } from '../../config/class-filter.ts';
import type { Build } from '../../pipeline/context.ts';
import type { Planned, Planning, Records } from '../../pipeline/planning.ts';
import type { Indexing, Shard } from '../../pipeline/sources.ts';
import { requireSummaries } from '../../pipeline/stages/index-shards.ts';
import { ensureWoven } from '../../pipeline/stages/weave.ts';
import { allEnded } from '../../pipeline/workers/pool.ts';
import { readChecked } from '../../pipeline/workers/shard-tasks.ts';
import type { WorldClass, WorldShard } from '../../plan/world.ts';
import type { ClassInfo } from '../../public/plugin.ts';
import { THE_CLASS } from '../../summary/member-table.ts';
import type { Query, Selection } from '../protocol.ts';
import type { KeptChain, Survey } from './kept.ts';

export function shardOf(node: WorldClass): Shard {
  return node.shard as Shard;
}

async function readCompiled(nodes: readonly WorldClass[]): Promise<Map<WorldClass, Buffer>> {
  const found = new Map<WorldClass, Buffer>();
  for (const [shard, classes] of groupBy(nodes, shardOf)) {
    const contents = readChecked({ path: shard.path, ref: await shard.ref(), classes });
    for (const [position, node] of classes.entries()) found.set(node, at(contents, position));
  }
  return found;
}

function infoOf({ name, access, superName, interfaces, annotations }: WorldClass): ClassInfo {
  return {
    name: toBinaryName(name),
    access,
    superclass: superName && toBinaryName(superName),
    interfaces: interfaces.map(toBinaryName),
    annotationTypes: annotations.map(toBinaryName).sort(),
  };
}

export class CompiledClasses {
  /** The shards as compiled, without overlays. */
  readonly indexing: Indexing;
  private readonly survey: Survey;
  private readonly build: Build;
  private readonly selected = new Map<string, Promise<WorldClass[]>>();
  private readonly digests = new Map<string, Promise<Sha256>>();

  constructor(build: Build, indexing: Indexing, kept: KeptChain) {
    this.build = build;
    this.indexing = indexing;
    this.survey = kept.surveyOf(this.indexing.shards);
  }

  /** The copy of a class that the JVM would load. */
  get(name: InternalName): WorldClass | undefined {
    const node = this.survey.hierarchy.get(name);
    return node && this.survey.presentForm(node, this.indexing.shards);
  }

  /** Every copy of each class, in input order. */
  select(selection: Selection): Promise<WorldClass[]> {
    return getOrAdd(this.selected, JSON.stringify(selection), async () => {
      const picked = this.survey.pickedBy(selection);
      const stale = [...this.indexing.shards.entries()].filter(
        ([position, { isInput, state }]) => isInput && picked.get(position)?.digest !== state.digest,
      );
      const toSearch = stale.map(([, shard]) => shard);
      if (selection.some((selector) => selector.methodAnnotatedWith))
        await requireSummaries(this.build, this.indexing, toSearch);
      const isIncluded = classFilter(this.build.options.include, this.build.options.exclude);
      const tests = selection.map((selector) => this.testFor(selector));
      for (const [position, { nodes, state }] of stale) {
        const taken = nodes.filter(
          (node) => node.isClass && tests.some((takes) => takes(node)) && isIncluded(node.name),
        );
        picked.set(position, { digest: state.digest, indices: taken.map(({ index }) => index) });
      }
      return this.indexing.shards.flatMap(
        (shard, position) => picked.get(position)?.indices.map((index) => at(shard.nodes, index)) ?? [],
      );
    });
  }

  /** The copy of each class that the JVM would load, in name order. */
  firstCopies(nodes: readonly WorldClass[]): WorldClass[] {
    return nodes
      .filter((node) => this.get(node.name) === node)
      .map((node) => [toBinaryName(node.name), node] as const)
      .sort(([a], [b]) => byCodeUnit(a, b))
      .map(([, node]) => node);
  }

  private testFor(selector: Selection[number]): (node: WorldClass) => boolean {
    const [annotations, onMethods, supertypes] = [
      selector.annotatedWith,
      selector.methodAnnotatedWith,
      selector.subtypeOf,
    ].map((names) => names?.map(toInternalName));
    const isNamed = selector.name?.length === 0 ? () => false : classFilter(selector.name ?? [], []);
    let last: { shard: WorldShard; members: ReturnType<WorldShard['members']> } | undefined;
    const hasMethodWith = ({ shard, index }: WorldClass, annotation: InternalName): boolean => {
      if (last?.shard !== shard) last = { shard, members: shard.members() };
      return [...last.members.usesOf(index, annotation).keys()].some((place) => place !== THE_CLASS);
    };
    return (node) =>
      (annotations?.some((name) => node.annotations.includes(name)) ?? true) &&
      isNamed(node.name) &&
      (!supertypes || this.survey.hierarchy.ancestorsOf(node).some((name) => supertypes.includes(name))) &&
      (onMethods?.some((name) => hasMethodWith(node, name)) ?? true);
  }

  async answer([kind, subject]: Query): Promise<unknown> {
    if (kind === 'find') return this.firstCopies(await this.select(subject)).map(({ name }) => toBinaryName(name));
    const node = this.get(subject as InternalName);
    if (kind === 'supertypes') return node ? this.survey.hierarchy.ancestorsOf(node).map(toBinaryName) : [];
    return node && (kind === 'get' ? infoOf(node) : new Uint8Array((await readCompiled([node])).get(node) as Buffer));
  }

  /** Returns the digest of the answer to each query. */
  async digestsOf(queries: readonly Query[]): Promise<Sha256[]> {
    const digests: Sha256[] = [];
    for (const query of queries) {
      const digest = getOrAdd(this.digests, JSON.stringify(query), async () => answerDigest(await this.answer(query)));
      digests.push(await digest);
    }
    return digests;
  }
}

// The current version of each class as the chain runs: either as compiled, or as a product in the store.

export class ClassVersions {
  private readonly hashes = new Map<WorldClass, Sha256>();
  /** The products that hold the changed classes, each as its first file. */
  private readonly products = new Map<WorldClass, ObjectKey>();

  constructor(
    private readonly build: Build,
    private readonly kept: KeptChain,
  ) {}

  /**
   * Decodes the hashes in each item's stored value, and passes them to `use`. Under `--watch`, each value is read only
   * once.
   */
  private withHashes<Item extends { readonly key: ObjectKey }>(
    items: readonly Item[],
    decode: (value: Buffer) => readonly Sha256[],
    use: (item: Item, hashes: readonly Sha256[]) => void,
  ): void {
    withPackReader((reader) => {
      for (const item of items) {
        const read = (): readonly Sha256[] => decode(reader.read(this.build.store.require(item.key)));
        use(item, this.kept.hashes.get(item.key, read));
      }
    });
  }

  replace(node: WorldClass, product: ObjectKey, hash: Sha256): void {
    this.products.set(node, product);
    this.hashes.set(node, hash);
  }

  /** The class must have been given to `hash`. */
  hashOf(node: WorldClass): Sha256 {
    return this.hashes.get(node) as Sha256;
  }

  /**
   * Finds the SHA-256 of each class, since summaries hold only 64-bit fingerprints. The hashes are stored for each
   * shard, so an unchanged shard is not read again.
   */
  async hash(nodes: readonly WorldClass[]): Promise<void> {
    const { store, pool } = this.build;
    const unknown = nodes.filter((node) => !this.hashes.has(node));
    const groups = [...groupBy(unknown, shardOf)].map(([shard, members]) => {
      const indices = members.map(({ index }) => index);
      return { shard, members, key: classHashesKey(shard.state.digest, indices) };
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
    this.withHashes(groups, decodeJson, ({ members }, hashes) => {
      for (const [position, hash] of hashes.entries()) this.hashes.set(at(members, position), hash);
    });
  }

  async read(nodes: readonly WorldClass[]): Promise<Uint8Array[]> {
    const found = await readCompiled(nodes.filter((node) => !this.products.has(node)));
    const stored = nodes.flatMap((node) =>
      found.has(node) ? [] : { node, key: this.products.get(node) as ObjectKey },
    );
    readEach(this.build, stored, ({ node }, product) => found.set(node, productFile(product, 0)));
    // Copies the classes into one new buffer. Posting a slice to the plug-in's thread would also post the whole buffer
    // behind it.
    return splitParts(joinParts(nodes.map((node) => found.get(node) as Buffer)));
  }

  /**
   * Makes later plug-ins get these classes as woven. Returns those that had to be woven again, because the store had
   * evicted them.
   */
  async takeWoven(nodes: Iterable<WorldClass>, planning: Planning, records: Records): Promise<Planned[]> {
    const woven = [...groupBy(nodes, shardOf)].flatMap(([{ source, position }, members]) => {
      const byIndex = new Map(members.map((node) => [node.index, node]));
      return records.plannedIn([at(planning.indexing.shardsOf(source), position)]).flatMap((planned) => {
        const node = byIndex.get(planned.record.index);
        return node && planned.record.outcome?.changed ? { ...planned, node } : [];
      });
    });
    const rewoven = await ensureWoven(this.build, planning, woven);
    const hashOfClass = (product: Buffer): Sha256[] => [sha256(productFile(product, 0))];
    this.withHashes(woven, hashOfClass, ({ node, key }, hashes) => this.replace(node, key, at(hashes, 0)));
    return rewoven;
  }
}
