/**
 * `@Insert` and `@Around`. The method keeps its declaration and gets the outermost hook's code; its own code moves to a
 * private method, and each hook in between gets a static one.
 */

import { Access } from '../classfile/access-flags.ts';
import { findAttribute } from '../classfile/attributes.ts';
import type { ByteRange } from '../classfile/bytes.ts';
import { findMember, isInterface, isStatic, type Member, superName } from '../classfile/class-file.ts';
import { type CodeAttribute, codeOf, readCodeAttribute } from '../classfile/code-attribute.ts';
import { methodRef } from '../classfile/constants.ts';
import { convert } from '../classfile/conversions.ts';
import { decodeCode, lineAt, parameterNames } from '../classfile/decode-code.ts';
import { parseMethodType } from '../classfile/descriptors.ts';
import { type Code, load, pushDefault } from '../classfile/instructions.ts';
import { OBJECT } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import type { HookBody } from '../hooks/hook-body.ts';
import { type Callee, memberCallee } from './callee.ts';
import type { ClassEditor, Use } from './class-editor.ts';
import type { CreatedOverride } from './class-plan.ts';
import { inlineCalls } from './inline-initialiser.ts';
import { addHookCopy, type Binding, forVersion, instantiate } from './instantiate.ts';
import { weaveProblems } from './problems.ts';

export interface MethodWork {
  readonly name: string;
  readonly descriptor: string;
  readonly uses: Use[];
  create?: CreatedOverride;
}

interface Subject extends MethodWork {
  readonly isStatic: boolean;
  /** Nothing for a method that is being created. */
  readonly member: Member | undefined;
}

function bind(editor: ClassEditor, subject: Subject, body: HookBody, next: Callee): Binding {
  const leading = subject.isStatic ? [] : [editor.type];
  const receiver = [subject.isStatic ? { op: Op.ACONST_NULL } : load(editor.type, 0)];
  if (body.target) return { leading, receiver, next };
  const { name, member } = subject;
  const type = parseMethodType(subject.descriptor);
  const names = () =>
    member ? parameterNames(editor.file.pool, member) : type.parameters.map((_, position) => `arg${position}`);
  return { leading, receiver, next, wrapped: { ...type, name, parameterNames: names } };
}

function chainHooks(editor: ClassEditor, subject: Subject, original: Callee): Code {
  let next = original;
  for (const { body } of subject.uses.slice(0, -1)) next = addHookCopy(editor, body, bind(editor, subject, body, next));
  const { body } = subject.uses.at(-1) as Use;
  return instantiate(editor, body, bind(editor, subject, body, next));
}

/** Gives a method's code a new, private home. */
export function moveCode(editor: ClassEditor, method: Member, code: ByteRange): Callee {
  const { pool } = editor.file;
  const moved = editor.ownMethod(editor.freshName(pool.utf8(method.nameIndex)), pool.utf8(method.descriptorIndex));
  const access = Access.PRIVATE | Access.SYNTHETIC | (method.access & (Access.STATIC | Access.STRICT));
  editor.addMethod(access, moved.name, moved.descriptor, code);
  return memberCallee(isStatic(method) ? Op.INVOKESTATIC : Op.INVOKESPECIAL, moved);
}

function mustStayInitialiser({ file }: ClassEditor): boolean {
  const isAssignedFinal = (field: Member): boolean =>
    isStatic(field) &&
    (field.access & Access.FINAL) !== 0 &&
    !findAttribute(file.pool, field.attributes, 'ConstantValue');
  return isInterface(file) || file.fields.some(isAssignedFinal);
}

function inlineInitialiser(editor: ClassEditor, subject: Subject): Code {
  const file = editor.snapshot();
  const method = findMember(file.pool, file.methods, subject.name, subject.descriptor) as Member;
  let code: Code = decodeCode(file, method, codeOf(file.pool, method) as CodeAttribute);
  editor.pool.adopt(file.pool);
  const call = { op: Op.NOP };
  for (const { body } of subject.uses) {
    const caller = instantiate(
      editor,
      body,
      bind(editor, subject, body, { parameters: [], returns: 'V', call: [call] }),
    );
    code = inlineCalls(caller, call, code, file.name);
  }
  return code;
}

function inheritedCallee(
  editor: ClassEditor,
  subject: Subject,
  { inherited, superInterface }: CreatedOverride,
): Callee {
  const owner = superInterface ?? superName(editor.file) ?? OBJECT;
  const member = methodRef(owner, subject.name, subject.descriptor, superInterface !== undefined);
  const callee = memberCallee(subject.isStatic ? Op.INVOKESTATIC : Op.INVOKESPECIAL, member, editor.type);
  if (inherited !== 'missing') {
    return { ...callee, call: callee.call.flatMap((each) => forVersion(editor, each)) };
  }
  const dropArguments = callee.parameters.toReversed().flatMap((type) => convert(type, 'V'));
  return { ...callee, call: [...dropArguments, ...pushDefault(callee.returns)] };
}

function createMethod(editor: ClassEditor, subject: Subject, create: CreatedOverride): void {
  const { name, descriptor } = subject;
  const code = chainHooks(editor, subject, inheritedCallee(editor, subject, create));
  editor.addMethod(create.visibility | (subject.isStatic ? Access.STATIC : 0), name, descriptor, editor.assemble(code));
  editor.altersSerialVersion ||= create.mayBeSerializable;
}

/** `member` is the method, where the class declares it. */
export function wrapMethod(editor: ClassEditor, work: MethodWork, member: Member | undefined): void {
  const { pool, name: className } = editor.file;
  const { name, uses, create } = work;
  const signature = name + work.descriptor;
  editor.focus(signature, uses);
  const contents = member?.code(pool);
  if (name === '<init>' || (member ? !contents : !create)) return;
  // Before version 51 a static initialiser need not be marked static (JVMS 2.9.2).
  const isStaticTarget =
    name === '<clinit>' || (member ? isStatic(member) : uses.some(({ body }) => body.target?.isStatic));
  const mismatched = uses.filter(({ body }) => body.target && body.target.isStatic !== isStaticTarget);
  for (const use of mismatched)
    editor.report(weaveProblems.staticMismatch(editor.place([use]), `${className}.${name}`, isStaticTarget));
  if (mismatched.length > 0) return;

  const subject = { ...work, isStatic: isStaticTarget, member };
  const line = contents && lineAt(pool, readCodeAttribute(contents), 0);
  if (member && contents) {
    if (isStaticTarget) member.access |= Access.STATIC;
    const isInlined = name === '<clinit>' && mustStayInitialiser(editor);
    const code = isInlined
      ? inlineInitialiser(editor, subject)
      : chainHooks(editor, subject, moveCode(editor, member, contents));
    const instructions = line === undefined ? code.instructions : [{ op: Op.LINE, value: line }, ...code.instructions];
    editor.setCode(member, editor.assemble({ ...code, instructions }));
  } else if (create) createMethod(editor, subject, create);
  for (const { hit } of uses) editor.sites.push({ hit, method: signature, line });
}
