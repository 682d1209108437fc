/** Turns a plug-in's class definitions and edits into class files. */

import { Access } from '../../classfile/access-flags.ts';
import { assembleRun } from '../../classfile/assemble-code.ts';
import { attribute } from '../../classfile/attributes.ts';
import { type ByteRange, ByteWriter } from '../../classfile/bytes.ts';
import {
  type ClassFile,
  emptyClassFile,
  findMember,
  isInterface,
  isStatic,
  readClassFile,
} from '../../classfile/class-file.ts';
import { type CodeAttribute, codeOf, writeCodeAttribute } from '../../classfile/code-attribute.ts';
import { methodDescriptor, sizeOfAll } from '../../classfile/descriptors.ts';
import { type Item, ItemTag, item, itemOperand, itemTag, storedFrames, writeFrames } from '../../classfile/frames.ts';
import { invoke, load, returnOf } from '../../classfile/instructions.ts';
import { checkLimit, MAX_PARAMETER_SLOTS, Since } from '../../classfile/limits.ts';
import { OBJECT, showMethod } from '../../classfile/names.ts';
import { Op } from '../../classfile/opcodes.ts';
import { type Relocation, relocateAttribute } from '../../classfile/patch-code.ts';
import type { ClassDefinition, ClassEdit, MethodDefinition } from '../../public/plugin.ts';
import { ClassEditor } from '../../weave/class-editor.ts';
import { pinSerialVersion } from '../../weave/serial-version.ts';
import { misuse } from '../problems.ts';
import { checkClassName, checkList, checkMemberName, checkObject, checkText } from '../protocol.ts';
import { ExpressionCompiler } from './expressions.ts';
import { toMethodType } from './java-types.ts';

/** Java 8, which every JVM and dexer in use accepts. */
const GENERATED_VERSION = Since.INTERFACE_CODE;
const CONSTRUCTOR = '<init>';

function addMethods(editor: ClassEditor, methods: readonly MethodDefinition[] | undefined): void {
  const { file } = editor;
  const taken = new Set(file.methods.map((method) => editor.nameAndTypeOf(method)));
  for (const method of checkList(methods, 'methods')) {
    checkObject(method, 'a method', ['name', 'parameters', 'returns', 'static', 'body']);
    if (isInterface(file) && file.major < Since.INTERFACE_CODE) throw misuse.oldInterface();
    const [name, type] = [checkMemberName(method.name), toMethodType(method)];
    const descriptor = methodDescriptor(type);
    if (taken.has(name + descriptor)) throw misuse.repeated(showMethod(name, descriptor));
    taken.add(name + descriptor);
    const firstSlot = method.static ? 0 : 1;
    const maxLocals = checkLimit(firstSlot + sizeOfAll(type.parameters), MAX_PARAMETER_SLOTS, 'parameter slots');
    const thisType = method.static ? undefined : editor.type;
    const scope = { major: file.major, thisType, firstSlot, parameters: type.parameters };
    const { instructions, maxStack } = new ExpressionCompiler(scope).body(method.body, type.returns);
    const code = { maxStack, maxLocals, instructions: [...instructions, returnOf(type.returns)], tryBlocks: [] };
    editor.addMethod(Access.PUBLIC | (method.static ? Access.STATIC : 0), name, descriptor, editor.assemble(code));
  }
}

function prepend(editor: ClassEditor, addition: NonNullable<ClassEdit['prepend']>[number]): void {
  const { file } = editor;
  const { method: signature, body } = checkObject(addition, 'a prepend', ['method', 'body']);
  const name = checkText(signature?.name, 'the name of a method');
  const type = toMethodType(signature);
  const method = findMember(file.pool, file.methods, name, methodDescriptor(type));
  const code = method && codeOf(file.pool, method);
  if (!code) throw misuse.noSuchMethod(showMethod(name, methodDescriptor(type)));
  const thisType = isStatic(method) || name === CONSTRUCTOR ? undefined : editor.type;
  const scope = { major: file.major, thisType, firstSlot: isStatic(method) ? 0 : 1, parameters: type.parameters };
  const { instructions, maxStack } = new ExpressionCompiler(scope).body(body, 'V');
  if (instructions.length > 0)
    editor.setCode(method, prependCode(file, code, assembleRun(editor.pool, instructions), maxStack));
}

/** An interface that the class already implements is left out, since the JVM refuses a repeated interface. */
function interfaceIndexes({ file, pool }: ClassEditor, added: readonly string[] | undefined): number[] {
  const present = file.interfaceIndexes.map((index) => file.pool.className(index));
  const names = new Set(checkList(added, 'interfaces').map(checkClassName));
  return [
    ...file.interfaceIndexes,
    ...[...names].filter((name) => !present.includes(name)).map((name) => pool.classRef(name)),
  ];
}

export function defineClass(definition: ClassDefinition): Buffer {
  checkObject(definition, 'a class definition', ['name', 'superclass', 'interfaces', 'methods']);
  const superclass = definition.superclass === undefined ? OBJECT : checkClassName(definition.superclass);
  const editor = new ClassEditor(
    emptyClassFile(checkClassName(definition.name), Access.PUBLIC | Access.SUPER, GENERATED_VERSION),
  );
  const instructions = [load(editor.type, 0), invoke(Op.INVOKESPECIAL, superclass, CONSTRUCTOR, '()V'), returnOf('V')];
  const code = editor.assemble({ maxStack: 1, maxLocals: 1, instructions, tryBlocks: [] });
  editor.addMethod(Access.PUBLIC, CONSTRUCTOR, '()V', code);
  addMethods(editor, definition.methods);
  return editor.write({
    superIndex: editor.pool.classRef(superclass),
    interfaceIndexes: interfaceIndexes(editor, definition.interfaces),
  });
}

export function editClass(bytes: Buffer, edit: ClassEdit): Buffer {
  checkObject(edit, 'bytes, an edit or nothing', ['addInterfaces', 'addMethods', 'prepend']);
  const editor = new ClassEditor(readClassFile(bytes));
  // Last first, so that two additions to one method run in the order given.
  for (const addition of checkList(edit.prepend, 'prepends').toReversed()) prepend(editor, addition);
  addMethods(editor, edit.addMethods);
  const interfaces = interfaceIndexes(editor, edit.addInterfaces);
  if (edit.addMethods?.length || interfaces.length > editor.file.interfaceIndexes.length)
    pinSerialVersion(editor, readClassFile(bytes));
  return editor.write({ interfaceIndexes: interfaces });
}

// Inserts code without branches at the start of a method. The method keeps its frames and debug tables.

/** Code that moves by a multiple of this needs no edits: jumps are relative, and switches stay aligned (JVMS 6.5). */
const SWITCH_ALIGNMENT = 4;

function prependCode(file: ClassFile, code: CodeAttribute, run: ByteRange, runStack: number): ByteRange {
  const out = new ByteWriter().append(run);
  while (out.length % SWITCH_ALIGNMENT !== 0) out.u1(Op.NOP);
  const shift = out.length;
  const moved: Relocation = {
    // The parameters' names and the first line cover the new code too.
    boundary: (offset) => (offset === 0 ? 0 : offset + shift),
    instruction: (offset) => offset + shift,
    exceptionEntry: (position) => position,
  };
  const moveItem = (each: Item): Item =>
    itemTag(each) === ItemTag.UNINITIALIZED ? item(ItemTag.UNINITIALIZED, itemOperand(each) + shift) : each;
  const frames = storedFrames(file, code).map(({ offset, form, locals, stack }) => ({
    offset: offset + shift,
    form,
    locals: locals.map(moveItem),
    stack: stack.map(moveItem),
  }));
  return writeCodeAttribute(out.append(code).toRange(), {
    maxStack: Math.max(code.maxStack, runStack),
    maxLocals: code.maxLocals,
    exceptions: code.exceptions.map(({ start, end, handler, typeIndex }) => ({
      start: start + shift,
      end: end + shift,
      handler: handler + shift,
      typeIndex,
    })),
    attributes: code.attributes.map((each) =>
      frames.length > 0 && file.pool.utf8Is(each.nameIndex, 'StackMapTable')
        ? attribute(each.nameIndex, writeFrames(frames))
        : relocateAttribute(file.pool, each, moved),
    ),
  });
}
