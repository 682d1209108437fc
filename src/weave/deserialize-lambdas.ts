import { findMember } from '../classfile/class-file.ts';
import { convert } from '../classfile/conversions.ts';
import { OBJECT_TYPE, STRING_TYPE, sizeOfAll, typeOfClass } from '../classfile/descriptors.ts';
import { type Instruction, invoke, jump, label, load, pushInt, pushString } from '../classfile/instructions.ts';
import type { LambdaSite } from '../classfile/lambda-site.ts';
import { Op } from '../classfile/opcodes.ts';
import { forwardingCode } from './callee.ts';
import type { ClassEditor } from './class-editor.ts';
import { moveCode } from './wrap-method.ts';

const SERIALIZED = 'java/lang/invoke/SerializedLambda';
const SERIALIZED_TYPE = typeOfClass(SERIALIZED);

function recreate({ constant, captured, implementation }: LambdaSite, otherwise: number): Instruction[] {
  const serialized = load(SERIALIZED_TYPE, 0);
  const capturedArgument = invoke(Op.INVOKEVIRTUAL, SERIALIZED, 'getCapturedArg', `(I)${OBJECT_TYPE}`);
  return [
    pushString(implementation.member.name),
    serialized,
    invoke(Op.INVOKEVIRTUAL, SERIALIZED, 'getImplMethodName', `()${STRING_TYPE}`),
    invoke(Op.INVOKEVIRTUAL, 'java/lang/String', 'equals', `(${OBJECT_TYPE})Z`),
    jump(Op.IFEQ, otherwise),
    ...captured.flatMap((type, position) => [
      serialized,
      pushInt(position),
      capturedArgument,
      ...convert(OBJECT_TYPE, type),
    ]),
    { op: Op.INVOKEDYNAMIC, constant },
    { op: Op.ARETURN },
    label(otherwise, { locals: [SERIALIZED_TYPE], stack: [] }),
  ];
}

export function keepDeserializable(editor: ClassEditor, sites: readonly LambdaSite[]): void {
  const { pool, methods } = editor.file;
  const method = findMember(pool, methods, '$deserializeLambda$', `(${SERIALIZED_TYPE})${OBJECT_TYPE}`);
  const contents = method?.code(pool);
  if (!method || !contents) return;
  const fallback = forwardingCode(moveCode(editor, method, contents));
  const maxStack = fallback.maxStack + Math.max(...sites.map(({ captured }) => sizeOfAll(captured)));
  const instructions = [...sites.flatMap(recreate), ...fallback.instructions];
  editor.setCode(method, editor.assemble({ ...fallback, maxStack, instructions }));
}
