/**
 * The record of the hooks that a class holds, which shows when one build's output has become another's input.
 *
 * Every class that the weaver changes or adds has it, as an attribute with JSON. The attribute refers to no constant, so
 * it stays right when a tool such as Shade rebuilds the constant pool. The JVM ignores it, and dexing drops it.
 */

import { getOrAdd } from '../base/collections.ts';
import { sha256 } from '../base/hashes.ts';
import { findAttribute } from '../classfile/attributes.ts';
import { type ByteRange, ClassFormatError, wholeRange } from '../classfile/bytes.ts';
import type { ClassFile } from '../classfile/class-file.ts';
import type { HookBody } from '../hooks/hook-body.ts';
import { HIT_NAMES } from '../hooks/kinds/names.ts';
import { type ClassEditor, LANCET_INFIX, type PlannedUse } from './class-editor.ts';
import { holdsHookOf010, isWovenBy010 } from './held-hooks-0.1.0.ts';
import { weaveKindOf } from './kinds/table.ts';
import { weaveProblems } from './problems.ts';

export const RECORD = `${LANCET_INFIX}hooks`;
const HASH_DIGITS = 8;

/**
 * Each hash is the start of a SHA-256. `declaration` and `code` leave out packages, which Maven Shade may have
 * relocated.
 */
type HeldHook = readonly [title: string, declaration: string, code: string, work: string];

const shortHash = (text: string): string => sha256(text).slice(0, HASH_DIGITS);
const withoutPackages = (text: string): string => text.replace(/[\w$]+[./](?=[\w$]+[./;"$])/g, '');
/** By hook and then by its work in a class. Most classes get the same work, so hashing is done once for them. */
const known = new WeakMap<HookBody, Map<string, HeldHook>>();

function heldHookOf(use: PlannedUse): HeldHook {
  const { body } = use;
  const work = [use.hook, HIT_NAMES[use.kind].hashedAs, ...weaveKindOf(use).placesOf(use).toSorted()].join();
  const byWork = known.get(body) ?? new Map<string, HeldHook>();
  known.set(body, byWork);
  return getOrAdd(byWork, work, () => {
    const [other] = byWork.values();
    const declaration = body.title.split('.').slice(-2).join('.') + body.descriptor.replace(/L[^;]*\//g, 'L');
    const code = other?.[2] ?? shortHash(withoutPackages(JSON.stringify([body.target, body.field, body.code])));
    return [body.title, shortHash(declaration), code, shortHash(work)];
  });
}

function readRecord({ pool, attributes }: ClassFile): HeldHook[] | undefined {
  const found = findAttribute(pool, attributes, RECORD);
  if (!found) return undefined;
  try {
    const held: HeldHook[] = JSON.parse(found.bytes.toString('utf8', found.start, found.end));
    return held.map(([title, ...rest]) => [String(title), ...rest]);
  } catch {
    throw new ClassFormatError(`its attribute ${RECORD} is damaged`);
  }
}

/** The hooks that a class holds, by name. Undefined for a class that was not woven. Release 0.1.0 recorded no names. */
export function heldHooksOf(file: ClassFile): string[] | undefined {
  const held = readRecord(file);
  return held ? [...new Set(held.map(([title]) => title))] : isWovenBy010(file) ? [] : undefined;
}

/**
 * The uses that are still to be woven. A hook that the class already holds just as planned is left out. A hook that it
 * holds in another form can be neither replaced nor added, and is an error.
 */
export function withoutHeld(editor: ClassEditor, uses: readonly PlannedUse[]): readonly PlannedUse[] {
  if (!editor.inputHolds(LANCET_INFIX)) return uses;
  const held = readRecord(editor.file) ?? [];
  const clashing: PlannedUse[] = [];
  const fresh = uses.filter((use) => {
    const [title, declaration, code, work] = heldHookOf(use);
    const { replacesEarlier } = weaveKindOf(use);
    const alike = replacesEarlier
      ? held.filter((each) => each[0] === title).slice(-1)
      : held.filter((each) => each[1] === declaration && (each[0] === title || each[2] === code));
    if (alike.some((each) => each[3] === work)) editor.sites.push({ hit: use.hit, method: '' });
    else if (!replacesEarlier && (alike.length > 0 || holdsHookOf010(editor, use.body))) clashing.push(use);
    else return true;
    return false;
  });
  if (clashing.length > 0) editor.report(weaveProblems.alreadyWoven(editor.place(clashing)));
  return fresh;
}

/** The record for a class that now gets these uses too. */
export function recordOf(file: ClassFile, uses: readonly PlannedUse[]): ByteRange {
  return wholeRange(Buffer.from(JSON.stringify([...(readRecord(file) ?? []), ...uses.map(heldHookOf)])));
}
