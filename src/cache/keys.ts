/**
 * Every key, and all that goes into it. cache-format/ specifies the same.
 *
 * 1. A key covers everything that its value was computed from, the code that computed it included. Nothing is ever
 *    invalidated: other inputs give another key.
 * 2. A key that machines share holds no absolute path, time or file stamp.
 * 3. Keys are built from three hashes of content, each made where the content is read: a shard's digest (`archive`), a
 *    class's fingerprint (`summary`) and a hook's digest (`hooks`).
 */

import { getOrAdd } from '../base/collections.ts';
import { encodeJson } from '../base/encoding.ts';
import { type Fingerprint, fingerprint, type Sha256, sha256 } from '../base/hashes.ts';
import type { Hook } from '../hooks/hook.ts';
import type { PluginCallKind } from '../public/weave.ts';
import type { ClassPlan } from '../weave/class-plan.ts';
import type { ObjectKey } from './pack-file.ts';

interface Versions {
  /** Of the code that turns a class and its plan into a product. */
  readonly weaver: string;
  /** Of the code that turns a shard into a summary. */
  readonly summary: string;
  /** Of the code that runs on a plug-in's thread. */
  readonly pluginHost: string;
  /** Of all the sources. */
  readonly program: string;
}

/** scripts/versions.js derives these from the code at build time. Tests that import the sources have none. */
declare const DERIVED_VERSIONS: Versions | undefined;
/** A hash of the bundle, which the loader sets only if the bundle was patched after the build. */
declare const BUNDLE_EDIT: string | undefined;

function versionOf(part: keyof Versions): string {
  const derived = typeof DERIVED_VERSIONS === 'object' ? DERIVED_VERSIONS[part] : 'source';
  return typeof BUNDLE_EDIT === 'string' ? `${derived}-${BUNDLE_EDIT}` : derived;
}

export const VERSIONS: Versions = {
  weaver: versionOf('weaver'),
  summary: versionOf('summary'),
  pluginHost: versionOf('pluginHost'),
  program: versionOf('program'),
};

function hashOf(...parts: readonly unknown[]): Sha256 {
  return sha256(JSON.stringify(parts));
}

const MOST_REMEMBERED = 10_000;
const remembered = new Map<string, Sha256>();

/** Memoized, since thousands of classes share a few hundred plans, and `--watch` repeats the same plug-in calls. */
function hashOnce(text: string): Sha256 {
  if (remembered.size === MOST_REMEMBERED) remembered.clear();
  return getOrAdd(remembered, text, () => sha256(text));
}

// Summaries and woven classes

export function summaryKey(shardDigest: Sha256): ObjectKey {
  return `summary/${VERSIONS.summary}/${shardDigest}` as ObjectKey;
}

/** The plan names hooks by their digests, and holds every fact of the hierarchy that the weaver uses. */
export function wovenKey(unwovenClass: Fingerprint, plan: ClassPlan): ObjectKey {
  return `woven/${VERSIONS.weaver}/${unwovenClass}/${hashOnce(JSON.stringify(plan))}` as ObjectKey;
}

/** The options that decide what is planned and written. The others only choose caches, or how a build reports. */
interface HashedOptions {
  readonly output: { readonly kind: string };
  readonly merge?: unknown;
  readonly tests?: readonly string[];
  readonly include: readonly string[];
  readonly exclude: readonly string[];
  readonly disable: readonly string[];
  readonly debugHooks: boolean;
  readonly deferCollect?: boolean;
  readonly packagedApart?: readonly number[];
  readonly plugins?: unknown;
}

/**
 * A variant's stored plans and outputs are reused only under the same hash of the options. The hash is never shared
 * between machines.
 */
export function optionsHashOf(
  { output, merge, tests, include, exclude, disable, debugHooks, deferCollect, packagedApart, plugins }: HashedOptions,
  sources: readonly { readonly name: string; readonly path: string; readonly isInput: boolean }[],
): Fingerprint {
  const layout = sources.map(({ name, path, isInput }) => [name, path, isInput]);
  return fingerprint(
    encodeJson([
      VERSIONS.program,
      layout,
      output.kind,
      merge,
      tests,
      include,
      exclude,
      disable,
      debugHooks,
      deferCollect,
      packagedApart,
      plugins !== undefined,
    ]),
  );
}

/** All that a plug-in's transform of a class depended on, except the class itself. */
export interface TransformContext {
  readonly plugin: Sha256;
  readonly side: 'before' | 'after';
  readonly reads: readonly unknown[];
  readonly answers: readonly Sha256[];
}

const CHANGE_DIGEST_LENGTH = 32;

/** For the `plan` file of `--out-changes`: all that a changed class depends on, except its own bytes. */
export function changeDigest(woven: ObjectKey | undefined, transforms: readonly TransformContext[]): string {
  const [, weaver, _unwovenClass, plan] = woven?.split('/') ?? [];
  return hashOnce(JSON.stringify([weaver, plan, transforms])).slice(0, CHANGE_DIGEST_LENGTH);
}

// Plug-ins

interface PluginIdentity {
  /** A package, or a path relative to the config file. */
  readonly module: string;
  readonly name: string;
  readonly cacheKey: string;
  /** Every file that was loaded for the plug-in, relative to the config file and sorted. */
  readonly files: readonly (readonly [path: string, contents: Sha256 | ''])[];
  /** The file that each import resolved to, sorted. */
  readonly imports: readonly string[];
  readonly options: unknown;
}

export function pluginDigest({ module, name, cacheKey, files, imports, options }: PluginIdentity): Sha256 {
  return hashOf(VERSIONS.pluginHost, module, name, cacheKey, files, imports, { options });
}

/** If this digest changes, the build has work to do even though no input changed. */
export function chainDigest(
  plugins: readonly { readonly digest: Sha256; readonly selection: unknown; readonly kinds: readonly string[] }[],
  weaverPosition: number,
): Sha256 {
  return hashOf(
    plugins.map(({ digest, selection, kinds }) => [digest, selection, kinds]),
    weaverPosition,
  );
}

export function callId(plugin: Sha256, kind: PluginCallKind, classes: readonly Sha256[]): Sha256 {
  return kind === 'aggregate' ? hashOf(plugin, kind, classes) : hashOnce(JSON.stringify([plugin, kind, classes]));
}

export function answerDigest(answer: unknown): Sha256 {
  return sha256(answer instanceof Uint8Array ? answer : JSON.stringify(answer ?? null));
}

/** The key includes the answers to the call's graph queries, so a result is reused only if those answers still hold. */
export function resultKey(call: Sha256, reads: readonly unknown[], answers: readonly Sha256[]): ObjectKey {
  return `plugin-result/${hashOnce(JSON.stringify([call, reads, answers]))}` as ObjectKey;
}

/** Lists the graph queries that this call made in earlier builds. Answering them gives the result keys to try. */
export function readsKey(call: Sha256): ObjectKey {
  return `plugin-reads/${call}` as ObjectKey;
}

/** The value holds the SHA-256 of each of these classes of the shard. */
export function classHashesKey(shardDigest: Sha256, indices: readonly number[]): ObjectKey {
  return `class-hashes/${hashOf(shardDigest, indices)}` as ObjectKey;
}

/** A hash of the classes that plug-ins changed in one shard before weaving. */
export function overlayDigest(classes: readonly (readonly [index: number, contents: Sha256 | undefined])[]): Sha256 {
  return hashOf(...classes);
}

/** Stands in for the digest of a shard that has an overlay. */
export function overlaidDigest(compiled: Sha256, overlay: Sha256): Sha256 {
  return sha256('overlaid', compiled, overlay);
}

// The remote cache. Its values are per input, and remote/envelope.ts adds the namespace to each key.

export function remoteSummariesKey(shardDigests: readonly Sha256[]): Sha256 {
  return hashOf('summaries', VERSIONS.summary, shardDigests);
}

export function remoteClassTablesKey(shardDigests: readonly Sha256[]): Sha256 {
  return hashOf('classes', VERSIONS.summary, shardDigests);
}

/** Holds the plans last pushed for a variant. The plans name their own inputs, so the key leaves those out. */
export function remotePlansKey(
  variant: string,
  { output, tests, include, exclude, disable, debugHooks, deferCollect, packagedApart }: HashedOptions,
  layout: readonly (readonly [name: string, isFile: boolean])[],
): Sha256 {
  const options = [output.kind, tests, include, exclude, disable, debugHooks, deferCollect, packagedApart];
  return hashOf('plans', VERSIONS.program, variant, layout, ...options);
}

/**
 * A woven key has only a 64-bit fingerprint of its class, which is too weak to share. So this key also covers the
 * shards' SHA-256 digests and each class's position.
 */
export function remoteWovenKey(
  shardDigests: readonly Sha256[],
  classes: readonly (readonly [shard: number, index: number, key: ObjectKey])[],
): Sha256 {
  return hashOf('woven', shardDigests, classes);
}

/** Made from the results' keys and not the calls' ids, since one call can give other results in another variant. */
export function remoteCallsKey(results: readonly ObjectKey[]): Sha256 {
  return hashOf('plugin', results);
}

/** Lists the woven values that were last pushed for an input. `inputName` names the input across its versions. */
export function remoteLatestKey(inputName: string | undefined): Sha256 {
  return hashOf('latest', VERSIONS.weaver, inputName);
}

/** Lists the values that hold results for exactly these calls. */
export function remoteSameCallsKey(calls: readonly Sha256[]): Sha256 {
  return hashOf('plugin-calls', calls);
}

export function remoteLatestCallsKey(plugin: Sha256, latest: Sha256): Sha256 {
  return hashOf('plugin-latest', plugin, latest);
}

/** Identifies a variant in the list of the values last pushed for an input. */
export function remoteVariantId(name: string, { include, exclude, disable }: HashedOptions): Sha256 {
  return hashOf(name, include, exclude, disable);
}

/** A hash of a build's hooks, used to choose among the values last pushed for an input. */
export function hookSetDigest(hooks: readonly Hook[]): Sha256 {
  return hashOf(hooks.map(({ digest, selectors }) => [digest, selectors]));
}

/** A local key. The value records the server's validators, such as ETags, from when a build last pushed `key`. */
export function receiptKey(remote: string, key: Sha256, replacingWith?: Sha256): ObjectKey {
  return `receipt/${hashOf(remote, key, ...(replacingWith ? [replacingWith] : []))}` as ObjectKey;
}
