/**
 * Serializable lambdas and method references. Serialized data holds the name of the implementation method, so the name of
 * a hook's copy must outlast edits to the class, and `$deserializeLambda$` must know it.
 */
import { at } from '../base/collections.ts';
import { sha256 } from '../base/hashes.ts';
import type { ClassFile } from '../classfile/class-file.ts';
import { findMember, type Member } from '../classfile/class-file.ts';
import { findOpcodes, indexAt, opcodeAt } from '../classfile/code-attribute.ts';
import { OPCODE_OF_HANDLE } from '../classfile/constants.ts';
import { convert } from '../classfile/conversions.ts';
import { OBJECT_TYPE, STRING_TYPE, sizeOfAll, typeOfClass } from '../classfile/descriptors.ts';
import type { Code, Instruction } from '../classfile/instructions.ts';
import { freeLabel, invoke, jump, label, load, pushInt, pushString } from '../classfile/instructions.ts';
import type { LambdaSite } from '../classfile/lambda-site.ts';
import { lambdaSite } from '../classfile/lambda-site.ts';
import { Op } from '../classfile/opcodes.ts';
import { gapsOf } from '../hooks/hook-body.ts';
import { decodeMethod } from '../hooks/input-classes.ts';
import { receiverType } from './call-sites.ts';
import type { Use } from './class-editor.ts';
import { type ClassEditor, MARK } from './class-editor.ts';
import { findCreations, isPlainCreation } from './creation-sites.ts';
import { type LambdaWeaver, receiverOfLambda } from './lambda-sites.ts';
import { makeWithState, STATE_STACK } from './lambda-state.ts';
import { MethodEditor } from './method-editor.ts';
import type { ProxiedCall } from './proxy-chains.ts';

export interface SavedLambda {
  /** As rewritten. */
  readonly site: LambdaSite;
  /** The constants of the original call sites. */
  readonly indexes: number[];
  /** The fields in its state, if it captures one. */
  readonly fields: readonly string[] | undefined;
}

const SERIALIZED = 'java/lang/invoke/SerializedLambda';
const SERIALIZED_TYPE = typeOfClass(SERIALIZED);

/**
 * The name depends on nothing but the original call site, so it is as stable as the compiler's own. It starts as the
 * compiler's do, which the usual rules for shrinkers keep. `caller` is given for a hook that has a copy for each method.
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
  return `lambda${MARK}${sha256(JSON.stringify(identity) + (caller ?? '')).slice(0, 16)}`;
}

export function findDeserializer({ pool, methods }: ClassFile): Member | undefined {
  return findMember(pool, methods, '$deserializeLambda$', `(${SERIALIZED_TYPE})${OBJECT_TYPE}`);
}

/**
 * Version 0.1.0 named a hook's copy by counting the methods that it had added to the class, and users may still have data
 * with those names. This counts in the same way, and gives the name for each serializable call site's constant. It must
 * run before any code is edited.
 */
export function countedNames(
  editor: ClassEditor,
  proxied: ReadonlyMap<number, ProxiedCall>,
  lambdas: LambdaWeaver,
): Map<number, string> {
  const calls = new Map([...proxied].filter(([, { isAccessor }]) => !isAccessor));
  const { pool, methods } = editor.file;
  const names = new Map<number, string>();
  const chains = new Set<string>();
  const seen = new Set<number>();
  let count = 0;
  let last = '';
  const add = (base: string): void => {
    do last = `${base.replace(/[<>]/g, '')}${MARK}${count++}`;
    while (editor.isTaken(last));
  };
  const addAll = (uses: readonly Use[]): void => {
    for (const { body } of uses) add(body.methodName);
  };
  const addShared = (call: ProxiedCall, op: number, receiver = typeOfClass(call.member.owner)): void => {
    const key = `${pool.origins.get(call.member)} ${op} ${receiver}`;
    if (!chains.has(key)) addAll(call.uses);
    chains.add(key);
  };
  const addLambda = (index: number, site: LambdaSite): void => {
    const call = calls.get(pool.origins.get(site.implementation.member) as number);
    const before = count;
    if (call && site.isSerializable) addAll(call.uses);
    else if (call)
      addShared(call, OPCODE_OF_HANDLE[site.implementation.kind] as number, receiverOfLambda(editor, site, call));
    addAll(lambdas.exactWrappersOf(site).filter(({ body }) => !gapsOf(body).some(({ field }) => field)));
    if (site.isSerializable && count > before) names.set(index, last);
    seen.add(index);
  };
  for (const member of methods) {
    const contents = member.code(pool);
    if (!contents) continue;
    const method = new MethodEditor(editor, member, contents);
    let hasCreation = false;
    for (const offset of findOpcodes(method.code, Op.INVOKEVIRTUAL, Op.INVOKEDYNAMIC)) {
      const [op, index] = [opcodeAt(method.code, offset), indexAt(method.code, offset)];
      const site = op === Op.INVOKEDYNAMIC && !seen.has(index) ? lambdaSite(pool.constant(index)) : undefined;
      if (site) addLambda(index, site);
      const call = calls.get(index);
      if (!call) continue;
      if (call.member.name !== '<init>') addShared(call, op, receiverType(method, offset, op, call));
      else if (isPlainCreation(method, offset, call)) addShared(call, op);
      else hasCreation = true;
    }
    for (const { group, canRewrite } of hasCreation ? findCreations(method, calls) : []) {
      for (const { proxied } of canRewrite ? group : []) {
        if (proxied) addShared(proxied, Op.INVOKESPECIAL);
        else add('new');
      }
    }
  }
  return names;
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
 * The compiler's own code still serves the data that the class wrote before it was woven. It stays in its method, which
 * D8 removes by name: Android has no `SerializedLambda`, and reflection fails on a class with a method that takes one.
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
