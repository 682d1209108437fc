/** What is special about a Kotlin method that a hook wraps, and about a call that it wraps in one. */

import { nearest } from '../base/nearest.ts';
import { Access } from '../classfile/access-flags.ts';
import type { ByteRange } from '../classfile/bytes.ts';
import { type ClassFile, findMember, isStatic, type Member } from '../classfile/class-file.ts';
import { type CodeAttribute, codeOf, findOpcodes, indexAt } from '../classfile/code-attribute.ts';
import type { MemberRef } from '../classfile/constants.ts';
import { decodeCode, lineAt, parameterNames } from '../classfile/decode-code.ts';
import { parseMethodType } from '../classfile/descriptors.ts';
import { slotsOf } from '../classfile/frames.ts';
import { type Code, freeLabel, type Instruction, label, loadAll } from '../classfile/instructions.ts';
import { readVariables } from '../classfile/local-variables.ts';
import { Op } from '../classfile/opcodes.ts';
import { gapsOf } from '../hooks/hook-body.ts';
import { isComposableDescriptor } from '../kotlin/composables.ts';
import { continuationSlot, resumeLabelOf, testForResume } from '../kotlin/coroutines.ts';
import { isDefaultImpls, isInlineFunction } from '../kotlin/generated-methods.ts';
import { declarationOf, isKotlin } from '../kotlin/metadata.ts';
import { isSuspendDescriptor, sourceName } from '../kotlin/names.ts';
import { narrowedClassOf, usesContinuation, widenCode, widenDescriptor } from '../kotlin/narrowed.ts';
import { unboxedAtCall, unboxedResultOf, zeroAtCall, zeroResultOf } from '../kotlin/results.ts';
import { isTailCall } from '../kotlin/split.ts';
import { declareCopy } from './added-methods.ts';
import type { KotlinResult } from './binding.ts';
import { type Callee, forwardingCode } from './callee.ts';
import type { ClassEditor, Use } from './class-editor.ts';
import type { MethodEditor } from './method-editor.ts';
import { weaveProblems } from './problems.ts';

/** What a Kotlin method's original code and metadata show. It is read before any code is edited. */
export interface KotlinMethod {
  readonly sourceName: string;
  readonly result: KotlinResult;
  /** The `label` field of the continuation that resumes the method, if it has a state machine. */
  readonly resumeLabel: MemberRef | undefined;
  /** Only for a suspend function. */
  readonly parameterNames: readonly string[] | undefined;
  readonly isInline: boolean;
  /** The method is the body of an interface's method, and takes the receiver as its first parameter. */
  readonly isDefaultBody: boolean;
}

function findResumeLabel(file: ClassFile, method: Member): MemberRef | undefined {
  const code = isSuspendDescriptor(file.pool.utf8(method.descriptorIndex)) ? codeOf(file.pool, method) : undefined;
  const decoded = code && decodeCode(file, method, code);
  return decoded && resumeLabelOf(decoded, continuationSlot(decoded.initialLocals));
}

/** Before Kotlin 2, a state machine names a parameter only where it is live, which may be nowhere. */
function namesOfSuspendFunction(file: ClassFile, method: Member): string[] {
  const { pool } = file;
  const code = codeOf(pool, method);
  const variables = code ? readVariables(pool, code) : [];
  const { parameters } = parseMethodType(pool.utf8(method.descriptorIndex));
  const declared = declarationOf(file, method)?.parameterNames ?? [];
  const first = parameters.length - 1 - declared.length;
  const loads = loadAll(parameters, isStatic(method) ? 0 : 1);
  return parameterNames(pool, method).map(
    (name, position) =>
      declared[position - first] ?? variables.find(({ slot }) => slot === loads[position]?.value)?.name ?? name,
  );
}

/** The form of the result as the planner found it, which is exact. */
function plannedResult(uses: readonly Use[], owner: string, nameAndType: string): KotlinResult | undefined {
  return uses.map(({ results }) => results?.[`${owner}.${nameAndType}`]).find(Boolean);
}

/** A shrinker may have taken the metadata from a class, so a state machine is looked for in any. */
export function readKotlinMethod(file: ClassFile, method: Member, uses: readonly Use[]): KotlinMethod | undefined {
  const name = file.pool.utf8(method.nameIndex);
  const descriptor = file.pool.utf8(method.descriptorIndex);
  const suspends = isSuspendDescriptor(descriptor);
  if (!suspends && !isKotlin(file)) return undefined;
  const known = uses.flatMap(({ body }) => body.valueClasses ?? []);
  const { unboxed } = plannedResult(uses, file.name, name + descriptor) ?? {
    unboxed: suspends || known.length > 0 ? unboxedResultOf(file, method, known) : undefined,
  };
  const isOfInterface = descriptor.startsWith(`(L${file.name.slice(0, file.name.lastIndexOf('$'))};`);
  return {
    sourceName: isKotlin(file) ? sourceName(name, method.access) : name,
    result: { unboxed, zero: suspends ? zeroResultOf(file, method) : undefined },
    resumeLabel: findResumeLabel(file, method),
    parameterNames: suspends ? namesOfSuspendFunction(file, method) : undefined,
    isInline: isInlineFunction(file, method),
    isDefaultBody: isDefaultImpls(file) && isStatic(method) && isOfInterface,
  };
}

function decodeOwn(file: ClassFile, method: Member): Code {
  return decodeCode(file, method, codeOf(file.pool, method) as CodeAttribute);
}

/** Whether a method whose last parameter is one caller's continuation is a suspend function. */
export function isNarrowedSuspend(file: ClassFile, method: Member): boolean {
  return usesContinuation(decodeOwn(file, method), narrowedClassOf(file.pool.utf8(method.descriptorIndex)) as string);
}

/** The descriptor and code with which such a function accepts a hook's continuation, if it can. */
export function widenedBody(
  editor: ClassEditor,
  method: Member,
  uses: readonly Use[],
): [string, ByteRange] | undefined {
  const file = editor.current(method);
  const descriptor = file.pool.utf8(method.descriptorIndex);
  const resumed = uses.filter(({ body }) => !body.seesMarker && (body.awaits || body.suspends || body.closure));
  if (resumed.length === 0) return undefined;
  const code = widenCode(decodeOwn(file, method), narrowedClassOf(descriptor) as string);
  if (!code) editor.report(weaveProblems.narrowedContinuation(editor.place(resumed)));
  return code && [widenDescriptor(descriptor), editor.assemble(code)];
}

/**
 * Whether a wrapped inline function still works when kotlinc copies it into callers. It must call its lambda parameters
 * in its own code, and one with reified types is synthetic and cannot be called at all.
 */
export function canDelegate({ pool }: ClassFile, method: Member): boolean {
  const descriptor = pool.utf8(method.descriptorIndex);
  const takesLambda = descriptor.slice(0, descriptor.lastIndexOf(')')).includes('Lkotlin/jvm/functions/');
  const hasConvention = isSuspendDescriptor(descriptor) || isComposableDescriptor(descriptor);
  return !takesLambda && !hasConvention && !(method.access & (Access.SYNTHETIC | Access.PRIVATE));
}

/** Makes a coroutine's resume skip the hooks and go straight to `original`. `code` then runs only for a new call. */
export function withResumeTest(code: Code, resumeLabel: MemberRef, original: Callee): Code {
  const initialLocals = slotsOf(original.parameters);
  const isNew = freeLabel(code);
  const resume = forwardingCode(original);
  const instructions = [
    ...testForResume(resumeLabel, continuationSlot(initialLocals), isNew),
    ...resume.instructions,
    label(isNew, { locals: initialLocals, stack: [] }),
    ...code.instructions,
  ];
  return { ...code, maxStack: Math.max(code.maxStack, resume.maxStack), instructions };
}

function ownMethod({ file }: ClassEditor, { owner, name, descriptor }: MemberRef): Member | undefined {
  return owner === file.name ? findMember(file.pool, file.methods, name, descriptor) : undefined;
}

/** The synthetic accessor of a private suspend function serves both resumes and calls. This hooks only the calls. */
export function withoutResumes(
  { editor, method }: MethodEditor,
  member: MemberRef,
  original: Callee,
  hooked: readonly Instruction[],
): readonly Instruction[] {
  const called = editor.nameAndTypeOf(method).startsWith('access$') ? ownMethod(editor, member) : undefined;
  const resumeLabel = called && findResumeLabel(editor.current(called), called);
  if (!resumeLabel) return hooked;
  const guard = declareCopy(editor, 'resume', original, { home: 'static' });
  guard.define(withResumeTest(forwardingCode({ ...original, call: hooked }), resumeLabel, original));
  return guard.callee.call;
}

/** How the suspend function called at `offset` returns its result. Without a plan for that, only Kotlin's code shows it. */
export function resultAt(
  site: MethodEditor,
  offset: number,
  member: MemberRef,
  uses: readonly Use[],
): KotlinResult | undefined {
  const { editor } = site;
  if (!isSuspendDescriptor(member.descriptor)) return undefined;
  const planned = plannedResult(uses, member.owner, member.name + member.descriptor);
  if (planned || !isKotlin(editor.file)) return planned;
  const known = uses.flatMap(({ body }) => body.valueClasses ?? []);
  const called = ownMethod(editor, member);
  // Only a hook for any signature may return null for a result that cannot be null.
  const needsZero = uses.some(({ body }) => !body.target);
  const declaredBy = (file: ClassFile, method: Member): KotlinResult => ({
    unboxed: unboxedResultOf(file, method, known),
    zero: needsZero ? zeroResultOf(file, method) : undefined,
  });
  if (called) return declaredBy(editor.current(called), called);
  const code = site.trace();
  const at = code.positions[offset] as number;
  // A function hands on another's result untouched only if both return it in the same form.
  if (isTailCall(code, at)) return declaredBy(editor.file, site.method);
  return { unboxed: unboxedAtCall(code, at), zero: needsZero ? zeroAtCall(code, at) : undefined };
}

/** Warns of each call that omits an argument with a default value, and so bypasses a `@Proxy`. */
export function reportOmissions(editor: ClassEditor, use: Use, omissions: readonly Omit<MemberRef, 'tag'>[]): void {
  const { pool, methods } = editor.file;
  for (const method of omissions.length > 0 ? methods : []) {
    const code = codeOf(pool, method);
    if (!code) continue;
    const made = findOpcodes(code, Op.NEW, Op.NEW).map((offset) => pool.className(indexAt(code, offset)));
    for (const offset of findOpcodes(code, Op.INVOKESPECIAL, Op.INVOKESTATIC)) {
      const { owner, name, descriptor } = pool.memberRef(indexAt(code, offset));
      const isOmission = omissions.some(
        (each) => each.owner === owner && each.name === name && each.descriptor === descriptor,
      );
      if (!isOmission || (name === '<init>' && !made.includes(owner))) continue;
      editor.focus(method, [use]);
      editor.report(weaveProblems.argumentOmitted(editor.place([use], lineAt(pool, code, offset)), owner));
    }
  }
}

/** Warns of each field that `This.getField` has created and no hook writes, and names the field probably meant. */
export function reportUnwrittenFields(editor: ClassEditor, uses: readonly Use[]): void {
  const { pool, fields } = editor.file;
  const having = (kind: string, name: string): Use[] =>
    uses.filter(({ body }) => gapsOf(body).some((gap) => gap.name === kind && gap.field === name));
  for (const name of editor.createdFields.keys()) {
    if (having('putField', name).length > 0) continue;
    const declared = fields.map(({ nameIndex }) => pool.utf8(nameIndex));
    const likely =
      declared.find((each) => each === `${name}$delegate` || each === `_${name}`) ?? nearest(name, declared)[0];
    editor.report(weaveProblems.fieldNeverWritten(editor.place(having('getField', name)), name, likely));
  }
}
