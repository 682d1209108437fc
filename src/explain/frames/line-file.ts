/** The file of hook lines, which leads from a line number in a woven class to the hook's own file and line. */

import * as z from 'zod/mini';
import { at } from '../../base/collections.ts';
import { UserError } from '../../base/diagnostic.ts';
import { showMethod, toBinaryName } from '../../classfile/names.ts';
import { readTextFile } from '../../config/text-file.ts';
import type { HookLineTable } from '../../hooks/hook.ts';
import type { WovenSite } from '../../weave/class-plan.ts';
import type { LastBuild } from '../last-build.ts';
import { ADDED_METHOD, DERIVED_CLASS } from '../mentions.ts';

export const LINES_FORMAT = 'lancet-inc hook lines 1';

export interface TracedHook extends HookLineTable {
  readonly class: string;
  readonly method: string;
  readonly descriptor: string;
}

interface HookInClass {
  /** An index into `hooks`. */
  readonly hook: number;
  /** The number of the hook's first line in this class. */
  readonly first: number;
  /** The first line of each method that the hook wraps, by name and parameters: `pay(long,int)`. */
  readonly methods: Record<string, number>;
}

/** cache-format/README.md specifies it. Users keep it for as long as a release is in use. */
export interface LineFile {
  readonly format: typeof LINES_FORMAT;
  readonly hooks: readonly TracedHook[];
  readonly classes: Readonly<Record<string, readonly HookInClass[]>>;
}

/** A method as a mapping file has it: `void pay(long,int)`. */
export function mappedMethod(name: string, descriptor: string): string {
  return showMethod(name, descriptor).replaceAll(', ', ',');
}

export function collectLines({ hooks: { hooks }, shards }: LastBuild): LineFile {
  const classes = new Map<string, HookInClass[]>();
  for (const { name, hits, outcome } of shards.flatMap((shard) => shard.storedRecords())) {
    const uses = classes.get(toBinaryName(name)) ?? [];
    for (const { hit, method, line, owner, hookLines } of JSON.parse(outcome?.sites ?? '[]') as WovenSite[]) {
      if (!hookLines) continue;
      const [hook, first] = [at(hits, hit).hook, hookLines[0]];
      const use = uses.find((each) => each.hook === hook && each.first === first) ?? { hook, first, methods: {} };
      if (!uses.includes(use)) uses.push(use);
      if (owner !== undefined || line === undefined) continue;
      const split = method.indexOf('(');
      use.methods[mappedMethod(method.slice(0, split), method.slice(split)).replace(/^\S+ /, '')] = line;
    }
    if (uses.length > 0) classes.set(toBinaryName(name), uses);
  }
  return {
    format: LINES_FORMAT,
    hooks: hooks.map(({ className, methodName, descriptor, lineTable = { file: '', lines: [] } }) => ({
      ...{ class: toBinaryName(className), method: methodName, descriptor },
      ...lineTable,
    })),
    classes: Object.fromEntries(classes),
  };
}

export function readLineFile(file: string): LineFile {
  const [text, number] = [z.string(), z.number()];
  const schema = z.object({
    format: z.literal(LINES_FORMAT),
    hooks: z.array(z.object({ class: text, method: text, descriptor: text, file: text, lines: z.array(number) })),
    classes: z.record(text, z.array(z.object({ hook: number, first: number, methods: z.record(text, number) }))),
  });
  const contents = readTextFile('file of hook lines', file);
  try {
    return schema.parse(JSON.parse(contents));
  } catch {
    throw new UserError('bad-lines-file', `${file} is damaged, or is no file that \`lancet-inc lines --write\` wrote`);
  }
}

export interface HookFrame {
  readonly hook: TracedHook;
  readonly line: number;
  /** The line to show for the method that holds the hook's code. Zero if it is not known. */
  readonly callerLine: number;
  /** The method is only a copy of the hook, so its frame tells nothing more. */
  readonly isCopy: boolean;
}

/** Returns undefined if the line is not in hook code. A stack trace gives no `parameters`. */
export function hookFrameAt(
  { hooks, classes }: LineFile,
  { owner, method, parameters }: { owner: string; method: string; parameters?: string },
  number: number,
): HookFrame | undefined {
  const name = owner.replace(DERIVED_CLASS, '');
  for (const use of (Object.hasOwn(classes, name) && classes[name]) || []) {
    const hook = hooks[use.hook];
    const line = hook?.lines[number - use.first];
    if (!hook || line === undefined) continue;
    const wrapped = Object.entries(use.methods).filter(([key]) => key.startsWith(method + (parameters ?? '(')));
    const callerLine = wrapped.length === 1 ? at(wrapped, 0)[1] : 0;
    return { hook, line, callerLine, isCopy: ADDED_METHOD.test(method) };
  }
  return undefined;
}
