/**
 * Serializable lambdas and method references. Serialized data holds the name of the implementation method, so the name of
 * a hook's copy must outlast edits to the class, and `$deserializeLambda$` must know it.
 */
import { at } from '../base/collections.ts';
import { sha256 } from '../base/hashes.ts';
import { type ClassFile, findMember, type Member } from '../classfile/class-file.ts';
import { convert } from '../classfile/conversions.ts';
import { OBJECT_TYPE, STRING_TYPE, sizeOfAll, typeOfClass } from '../classfile/descriptors.ts';
import {
  type Code,
  freeLabel,
  type Instruction,
  invoke,
  jump,
  label,
  load,
  pushInt,
  pushString,
} from '../classfile/instructions.ts';
import { type LambdaSite, lambdaSite } from '../classfile/lambda-site.ts';
import { Op } from '../classfile/opcodes.ts';
import { decodeMethod } from '../hooks/input-classes.ts';
import { type ClassEditor, LANCET_INFIX } from './class-editor.ts';
import { makeWithState, STATE_STACK } from './lambda-state.ts';

export interface SavedLambda {
  /** As rewritten. */
  readonly site: LambdaSite;
  /** The constants of the original call sites. */
  readonly indexes: number[];
  /** The fields in the lambda's state. Undefined if it captures no state. */
  readonly fields: readonly string[] | undefined;
}

const SERIALIZED = 'java/lang/invoke/SerializedLambda';
const SERIALIZED_TYPE = typeOfClass(SERIALIZED);

/**
 * The name of a hooked serializable lambda's method. It depends only on the original call site, so it is as stable as
 * the compiler's. It starts with `lambda$`, which the usual keep rules match. `caller` is for a hook that has a copy
 * per method.
 */
export function savedName(
  { constant, implementation, instantiated, interfaces, descriptors }: LambdaSite,
  caller?: string,
): string {
  const { owner, name, descriptor } = implementation.member;
  const identity = [
    owner,
    name,
    descriptor,
    constant.name,
    constant.descriptor,
    instantiated,
    interfaces,
    descriptors[0],
  ];
  return `lambda${LANCET_INFIX}${sha256(JSON.stringify(identity) + (caller ?? '')).slice(0, 16)}`;
}

export function findDeserializer({ pool, methods }: ClassFile): Member | undefined {
  return findMember(pool, methods, '$deserializeLambda$', `(${SERIALIZED_TYPE})${OBJECT_TYPE}`);
}

/** Getters of `SerializedLambda`, each with the text that it must give. */
type Pattern = Readonly<Record<string, string>>;

interface Recreated extends Pick<SavedLambda, 'site' | 'fields'> {
  readonly pattern: Pattern;
}

/** Makes the lambda if the data fits the pattern, and else goes on at the label `otherwise`. */
function recreate({ site: { constant, captured }, fields, pattern }: Recreated, otherwise: number): Instruction[] {
  const serialized = load(SERIALIZED_TYPE, 0);
  const capturedArgument = invoke(Op.INVOKEVIRTUAL, SERIALIZED, 'getCapturedArg', `(I)${OBJECT_TYPE}`);
  return [
    ...Object.entries(pattern).flatMap(([getter, text]) => [
      pushString(text),
      serialized,
      invoke(Op.INVOKEVIRTUAL, SERIALIZED, getter, `()${STRING_TYPE}`),
      invoke(Op.INVOKEVIRTUAL, 'java/lang/String', 'equals', `(${OBJECT_TYPE})Z`),
      jump(Op.IFEQ, otherwise),
    ]),
    // The lambda gets a new state, so it makes no difference whether the data has one.
    ...captured
      .slice(0, fields ? -1 : undefined)
      .flatMap((type, position) => [serialized, pushInt(position), capturedArgument, ...convert(OBJECT_TYPE, type)]),
    ...(fields ? makeWithState(constant, fields.length, 1) : [{ op: Op.INVOKEDYNAMIC, constant }]),
    { op: Op.ARETURN },
    label(otherwise, { locals: [SERIALIZED_TYPE], stack: [] }),
  ];
}

/**
 * Puts tests for the hooked lambdas in front of the compiler's code, which still reads data from before weaving. They
 * must stay in `$deserializeLambda$`, which D8 removes by name: Android has no `SerializedLambda`, and reflection fails
 * on a class with a method that takes one.
 */
function extendDeserializer(editor: ClassEditor, lambdas: readonly Recreated[]): void {
  const method = lambdas.length > 0 ? findDeserializer(editor.file) : undefined;
  const code = method && decodeMethod({ file: editor.current(method), method });
  if (!method || !code) return;
  const first = freeLabel(code);
  const tests = lambdas.flatMap((lambda, position) => recreate(lambda, first + position));
  const maxStack = Math.max(code.maxStack, ...lambdas.map(({ site }) => sizeOfAll(site.captured) + STATE_STACK));
  const maxLocals = Math.max(code.maxLocals, 2);
  editor.setCode(
    method,
    editor.assemble({ ...code, maxStack, maxLocals, instructions: [...tests, ...code.instructions] }),
  );
}

export function keepDeserializable(
  editor: ClassEditor,
  saved: ReadonlyMap<string, SavedLambda>,
  counted: ReadonlyMap<number, string>,
): void {
  const lambdas = [...saved].flatMap(([name, lambda]) =>
    [...new Set([name, ...lambda.indexes.flatMap((index) => counted.get(index) ?? [])])].map((getImplMethodName) => ({
      ...lambda,
      pattern: { getImplMethodName },
    })),
  );
  extendDeserializer(editor, lambdas);
}

/** For hook code, whose serializable lambdas may have been given copies of their methods and more captured values. */
export function keepHookLambdasDeserializable(editor: ClassEditor, added: readonly Code[]): void {
  const lambdas = added
    .flatMap(({ instructions }) => instructions.flatMap(({ constant }) => lambdaSite(constant) ?? []))
    .filter(({ isSerializable }) => isSerializable)
    .map((site) => {
      const { owner, name, descriptor } = site.implementation.member;
      const pattern = {
        getImplMethodName: name,
        getImplClass: owner,
        getImplMethodSignature: descriptor,
        getFunctionalInterfaceClass: at(site.interfaces, 0),
        getInstantiatedMethodType: site.instantiated,
      };
      return { site, fields: undefined, pattern };
    });
  extendDeserializer(editor, lambdas);
}
