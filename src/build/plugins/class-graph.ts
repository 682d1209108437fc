/** The classes as compiled, as plug-ins select and query them. */
import { at, getOrAdd, groupBy } from '../../base/collections.ts';
import { byCodeUnit } from '../../base/order.ts';
import { type Sha256, sha256 } from '../../base/sha256.ts';
import { type InternalName, toBinaryName, toInternalName } from '../../classfile/names.ts';
import { classFilter } from '../../config/class-filter.ts';
import { Hierarchy } from '../../graph/hierarchy.ts';
import { nodesOf, type WorldClass, type WorldShard } from '../../graph/world.ts';
import type { Query } from '../../plugins/protocol.ts';
import type { Selection } from '../../plugins/selection.ts';
import type { ClassInfo } from '../../public/plugin.ts';
import { type Build, type Shard, shardsOf } from '../build.ts';
import { requireSummaries } from '../indexing.ts';
import { readChecked } from '../tasks/shard-tasks.ts';

export function shardOf(node: WorldClass): Shard {
  return node.shard as Shard;
}

export async function readCompiled(nodes: readonly WorldClass[]): Promise<Map<WorldClass, Buffer>> {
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
  /** As they were before any plug-in's bytes were laid over them. */
  readonly shards: readonly Shard[];
  readonly hierarchy: Hierarchy<WorldShard>;
  private readonly build: Build;
  private readonly selected = new Map<string, Promise<WorldClass[]>>();
  private readonly digests = new Map<string, Promise<Sha256>>();

  constructor(build: Build) {
    this.build = build;
    this.shards = shardsOf(build.sources);
    this.hierarchy = new Hierarchy(nodesOf(this.shards));
  }

  /** Every copy of each class, in input order. */
  select(selection: Selection): Promise<WorldClass[]> {
    return getOrAdd(this.selected, JSON.stringify(selection), async () => {
      const inputs = this.shards.filter(({ isInput }) => isInput);
      if (selection.some((selector) => selector.methodAnnotatedWith)) await requireSummaries(this.build, inputs);
      const isIncluded = classFilter(this.build.options.include, this.build.options.exclude);
      const tests = selection.map((selector) => this.testFor(selector));
      return nodesOf(inputs).filter(
        (node) => node.isClass && tests.some((takes) => takes(node)) && isIncluded(node.name),
      );
    });
  }

  /** The copy of each class that the JVM would load, in name order. */
  firstCopies(nodes: readonly WorldClass[]): WorldClass[] {
    return nodes
      .filter((node) => this.hierarchy.get(node.name) === node)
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
      return last.members.methodsAnnotatedWith(index, annotation).length > 0;
    };
    return (node) =>
      (annotations?.some((name) => node.annotations.includes(name)) ?? true) &&
      isNamed(node.name) &&
      (!supertypes || this.hierarchy.ancestorsOf(node).some((name) => supertypes.includes(name))) &&
      (onMethods?.some((name) => hasMethodWith(node, name)) ?? true);
  }

  async answer([kind, subject]: Query): Promise<unknown> {
    if (kind === 'find') return this.firstCopies(await this.select(subject)).map(({ name }) => toBinaryName(name));
    const node = this.hierarchy.get(subject as InternalName);
    if (kind === 'supertypes') return node ? this.hierarchy.ancestorsOf(node).map(toBinaryName) : [];
    return node && (kind === 'get' ? infoOf(node) : new Uint8Array((await readCompiled([node])).get(node) as Buffer));
  }

  /** Of the answer to each query. */
  async digestsOf(queries: readonly Query[]): Promise<Sha256[]> {
    const digests: Sha256[] = [];
    for (const query of queries) {
      const digest = getOrAdd(this.digests, JSON.stringify(query), async () => {
        const answer = await this.answer(query);
        return sha256(answer instanceof Uint8Array ? answer : JSON.stringify(answer ?? null));
      });
      digests.push(await digest);
    }
    return digests;
  }
}
