/** The work on one shard that any thread can do. Arguments and results are plain data. */

import type { OpenShard, ShardRef } from '../../archive/contract.ts';
import { listArchiveShards, openShard } from '../../archive/shards.ts';
import { at } from '../../base/collections.ts';
import { asBuffer } from '../../base/encoding.ts';
import { type Fingerprint, fingerprint, type Sha256, sha256 } from '../../base/hashes.ts';
import { overlaidDigest, summaryKey } from '../../cache/keys.ts';
import { decodeSummary, encodeSummary, type Outcome, productDescription, productFile } from '../../cache/objects.ts';
import {
  type Location,
  type ObjectKey,
  type PackTarget,
  type PackWriter,
  readObject,
  withPackReader,
} from '../../cache/pack-file.ts';
import type { Hook } from '../../hooks/hook.ts';
import { type Matched, ShardMatcher } from '../../plan/aims.ts';
import { summarize } from '../../summary/summarize.ts';
import type { ClassPlan } from '../../weave/class-plan.ts';
import { InputChanged } from '../problems.ts';

/** The classes that plug-ins changed before weaving. They replace the shard's compiled classes. */
export interface Overlay {
  /** A digest of the changed classes' indices and contents. */
  readonly digest: Sha256;
  /** Where the store has each changed class, by its index in the shard. */
  readonly products: ReadonlyMap<number, Location>;
}

export type OverlaidRef = ShardRef & { readonly overlay?: Overlay };

function openOverlaid(ref: OverlaidRef): OpenShard {
  const [shard, { overlay }] = [openShard(ref), ref];
  if (!overlay) return shard;
  return {
    names: shard.names,
    digest: () => overlaidDigest(shard.digest(), overlay.digest),
    read: (indices) =>
      shard.read(indices).map((bytes, position) => {
        const product = overlay.products.get(indices?.[position] ?? position);
        return product ? productFile(readObject(product), 0) : bytes;
      }),
  };
}

export function list({ path }: { path: string }): Promise<ShardRef[]> {
  return listArchiveShards(path);
}

export function digest({ ref }: { ref: ShardRef }): Sha256 {
  return openShard(ref).digest();
}

export interface Indexed {
  /** The digest of the bytes that were summarized, which may be newer than those that `digest` saw. */
  readonly digest: Sha256;
  readonly classes: Uint8Array;
  readonly location: Location;
}

export function index(
  { refs, target }: { refs: readonly OverlaidRef[]; target: PackTarget },
  writer: PackWriter,
): Indexed[] {
  const summaries = refs.map(openOverlaid).map((shard) => {
    const summary = summarize(shard.names, shard.read());
    return { digest: shard.digest(), classes: summary.classes, value: encodeSummary(summary) };
  });
  const locations = writer.append(
    target,
    summaries.map(({ digest, value }) => [summaryKey(digest), value]),
  );
  return summaries.map(({ digest, classes }, position) => ({ digest, classes, location: at(locations, position) }));
}

let lastMatcher: ShardMatcher | undefined;

export function match({ summaries, aims }: { summaries: readonly Location[]; aims: string }): Matched[] {
  const matcher = lastMatcher?.encodedAims === aims ? lastMatcher : new ShardMatcher(aims);
  lastMatcher = matcher;
  return withPackReader((reader) => summaries.map((location) => matcher.match(decodeSummary(reader.read(location)))));
}

export interface WeaveJob {
  readonly index: number;
  readonly fingerprint: Fingerprint;
  readonly key: ObjectKey;
  readonly plan: ClassPlan;
  /** A product for this key from the remote cache. It is used only if the unwoven class has the SHA-256 `source`. */
  readonly offer?: { readonly source: Sha256; readonly product: Uint8Array };
}

export interface Woven {
  readonly outcome: Outcome;
  readonly tookOffer: boolean;
}

export interface WeaveArguments {
  readonly path: string;
  readonly ref: OverlaidRef;
  readonly jobs: readonly WeaveJob[];
  readonly hooks: readonly Hook[];
  readonly target: PackTarget;
}

export async function weave(
  { path, ref, jobs, hooks, target }: WeaveArguments,
  writer: PackWriter,
): Promise<{ woven: Woven[]; locations: Location[] }> {
  const { weaveProduct } = await import('./weave-product.ts');
  const byDigest = new Map(hooks.map((hook) => [hook.digest, hook]));
  const sources = readChecked({ path, ref, classes: jobs });
  const products: [ObjectKey, Uint8Array][] = [];
  const woven = jobs.map(({ key, plan, offer }, position): Woven => {
    const source = at(sources, position);
    if (offer && offer.source === sha256(source)) {
      products.push([key, offer.product]);
      return { outcome: productDescription(asBuffer(offer.product)), tookOffer: true };
    }
    const { outcome, product } = weaveProduct(source, plan, byDigest);
    if (product) products.push([key, product]);
    return { outcome, tookOffer: false };
  });
  return { woven, locations: writer.append(target, products) };
}

export interface ClassSelection {
  readonly path: string;
  readonly ref: OverlaidRef;
  readonly classes: readonly { readonly index: number; readonly fingerprint: Fingerprint }[];
}

/** Reads classes and checks their fingerprints, so that no result is stored under the key of other bytes. */
export function readChecked({ path, ref, classes }: ClassSelection): Buffer[] {
  if (classes.some(({ index }) => index >= ref.count)) throw new InputChanged(path);
  const contents = openOverlaid(ref).read(classes.map(({ index }) => index));
  if (contents.some((bytes, position) => fingerprint(bytes) !== at(classes, position).fingerprint))
    throw new InputChanged(path);
  return contents;
}

export function hashClasses(selection: ClassSelection): Sha256[] {
  return readChecked(selection).map((bytes) => sha256(bytes));
}
