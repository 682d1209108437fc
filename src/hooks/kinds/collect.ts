/** Calls of `Collect`. No method declares such a hook: each distinct query among the inputs is one, with no code. */

import { byCodeUnit, getOrAdd } from '../../base/collections.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import { sha256 } from '../../base/hashes.ts';
import { ClassFormatError } from '../../classfile/bytes.ts';
import { type ClassFile, readClassFile } from '../../classfile/class-file.ts';
import { codeOf } from '../../classfile/code-attribute.ts';
import { lineAt } from '../../classfile/decode-code.ts';
import { type Descriptor, type InternalName, toBinaryName } from '../../classfile/names.ts';
import { Op } from '../../classfile/opcodes.ts';
import { COLLECT } from '../api-names.ts';
import { collectCallsIn, LIST_METHOD, queryOfList } from '../collect-calls.ts';
import type { CollectHook, HookDigest, Query } from '../hook.ts';
import type { HookBody } from '../hook-body.ts';
import { damagedClass, hookTitle, noClassLiteral } from '../problems.ts';
import { HIT_NAMES } from './names.ts';

function nameOf({ call, type }: Query): string {
  return `${call}(${toBinaryName(type)}.class)`;
}

function hookFor(query: Query, callers: readonly InternalName[]): CollectHook {
  const [methodName, descriptor] = [nameOf(query), LIST_METHOD.descriptor as Descriptor];
  const body = JSON.stringify({
    ...{ title: hookTitle(COLLECT, methodName), methodName, descriptor },
    ...{ parameters: [], heldAs: [], returns: 'V', names: [] },
    code: { maxStack: 0, maxLocals: 0, instructions: [{ op: Op.RETURN }], tryBlocks: [] },
  } satisfies HookBody);
  const digest = sha256(HIT_NAMES.collect.hashedAs, body) as string as HookDigest;
  const common = { className: COLLECT, methodName, descriptor, access: 0, selectors: [], digest, body };
  return { kind: 'collect', query, callers, ...common };
}

function queriesIn(file: ClassFile, diagnostics: Diagnostic[]): Query[] {
  const filled = queryOfList(file);
  if (filled) return [filled];
  const { pool } = file;
  return file.methods.flatMap((method) => {
    const code = codeOf(pool, method);
    if (!code) return [];
    return collectCallsIn(file, method, code).flatMap(({ call, type, offset }) => {
      if (type) return { call, type };
      diagnostics.push(noClassLiteral(file.name, pool.utf8(method.nameIndex), lineAt(pool, code, offset), call));
      return [];
    });
  });
}

/** `classes` are the class files that refer to `Collect`, and the list classes that an earlier build added. */
export function readCollectCalls(classes: readonly (readonly [InternalName, Buffer])[]): {
  hooks: CollectHook[];
  diagnostics: Diagnostic[];
} {
  const found = new Map<string, { query: Query; callers: Set<InternalName> }>();
  const diagnostics: Diagnostic[] = [];
  for (const [name, bytes] of classes) {
    try {
      for (const query of queriesIn(readClassFile(bytes), diagnostics))
        getOrAdd(found, nameOf(query), () => ({ query, callers: new Set<InternalName>() })).callers.add(name);
    } catch (error) {
      if (!(error instanceof ClassFormatError)) throw error;
      diagnostics.push(damagedClass(name, error.message));
    }
  }
  const sorted = [...found].sort(([a], [b]) => byCodeUnit(a, b));
  return { hooks: sorted.map(([, { query, callers }]) => hookFor(query, [...callers].sort())), diagnostics };
}
