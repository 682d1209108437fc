/**
 * Hooks on an annotated suspend lambda. kotlinc puts the annotation on `invokeSuspend`, which runs at each resume, so
 * the hooks go on `invoke`, which is an ordinary suspend function. Coroutine builders such as `launch` call `create`
 * instead, which therefore has to lead to `invoke`.
 */

import { Access } from '../classfile/access-flags.ts';
import type { ByteRange } from '../classfile/bytes.ts';
import { type ClassFile, findMember, type Member } from '../classfile/class-file.ts';
import { type CodeAttribute, codeOf } from '../classfile/code-attribute.ts';
import { fieldRef, methodRef } from '../classfile/constants.ts';
import { decodeCode } from '../classfile/decode-code.ts';
import { methodDescriptor, OBJECT_TYPE, parseMethodType, typeOfClass } from '../classfile/descriptors.ts';
import { assignFields, type GeneratedClass, HIDDEN_CLASS, smallMethod } from '../classfile/generated-class.ts';
import { invoke, load, loadAll, memberOf, withClass } from '../classfile/instructions.ts';
import { OBJECT } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import type { HookBody } from '../hooks/hook-body.ts';
import { CONTINUATION_TYPE, isSuspendDescriptor, sourceName } from '../kotlin/names.ts';
import type { ClassEditor } from './class-editor.ts';

const INTRINSICS = 'kotlin/coroutines/intrinsics/IntrinsicsKt';

/** The `invoke` that has the lambda's own parameter types. A shrinker may have merged it into its bridge. */
export function invokeOf({ pool, methods }: ClassFile): Member | undefined {
  return methods.find(
    ({ nameIndex, descriptorIndex }) =>
      sourceName(pool.utf8(nameIndex)) === 'invoke' && isSuspendDescriptor(pool.utf8(descriptorIndex)),
  );
}

/** A function that only calls the lambda. Since it is no continuation, Kotlin starts it through `invoke`. */
function starterClass(name: string, functionClass: string, arity: number): GeneratedClass {
  const lambda = { name: 'lambda', descriptor: typeOfClass(functionClass) };
  const self = load(typeOfClass(name), 0);
  const parameters = Array.from({ length: arity }, () => OBJECT_TYPE);
  const construct = [self, invoke(Op.INVOKESPECIAL, OBJECT, '<init>', '()V'), ...assignFields(name, [lambda])];
  const call = [
    ...[self, { op: Op.GETFIELD, constant: fieldRef(name, lambda.name, lambda.descriptor) }, ...loadAll(parameters, 1)],
    {
      op: Op.INVOKEINTERFACE,
      constant: methodRef(functionClass, 'invoke', methodDescriptor({ parameters, returns: OBJECT_TYPE }), true),
    },
  ];
  const methods = [
    smallMethod(0, '<init>', [[lambda.descriptor], 'V'], [...construct, { op: Op.RETURN }]),
    smallMethod(Access.PUBLIC, 'invoke', [parameters, OBJECT_TYPE], [...call, { op: Op.ARETURN }]),
  ];
  return { name, access: HIDDEN_CLASS, superName: OBJECT, interfaces: [functionClass], fields: [lambda], methods };
}

/** Makes `create` give a coroutine that starts by calling `entry`. That method goes on using the original `create`. */
export function startThroughInvoke(editor: ClassEditor, entry: Member, hook: HookBody): void {
  const create = findMember(editor.file.pool, editor.file.methods, 'create');
  if (!create) return;
  const descriptor = editor.file.pool.utf8(create.descriptorIndex);
  const original = editor.ownMethod(editor.freshName('create', ''), descriptor);
  const contents = create.code(editor.current(create).pool) as ByteRange;
  editor.addMethod(Access.PRIVATE | Access.SYNTHETIC, original.name, descriptor, contents);

  const file = editor.current(entry);
  const code = decodeCode(file, entry, codeOf(file.pool, entry) as CodeAttribute);
  const instructions = code.instructions.map((step) =>
    memberOf(step)?.name === 'create' ? { op: Op.INVOKESPECIAL, constant: original } : step,
  );
  editor.setCode(entry, editor.assemble({ ...code, instructions }));

  const { parameters } = parseMethodType(descriptor);
  const functionClass = `kotlin/jvm/functions/Function${parameters.length}`;
  const functionType = typeOfClass(functionClass);
  const starter = starterClass(editor.freshClassName(hook), functionClass, parameters.length);
  editor.generated.push(starter);
  const creation = methodDescriptor({ parameters: [functionType, ...parameters], returns: CONTINUATION_TYPE });
  const steps = [
    ...[withClass(Op.NEW, starter.name), { op: Op.DUP }, load(editor.type, 0)],
    ...[invoke(Op.INVOKESPECIAL, starter.name, '<init>', `(${functionType})V`), ...loadAll(parameters, 1)],
    ...[invoke(Op.INVOKESTATIC, INTRINSICS, 'createCoroutineUnintercepted', creation), { op: Op.ARETURN }],
  ];
  editor.setCode(create, editor.assemble({ maxStack: 3, maxLocals: 3, instructions: steps, tryBlocks: [] }));
}
