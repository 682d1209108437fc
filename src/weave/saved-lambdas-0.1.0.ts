/**
 * The first build of release 0.1.0 named a hook's copy by counting the methods that it had added to the class. Users
 * may still have serialized lambdas with those names.
 */

import { findOpcodes, indexAt, opcodeAt } from '../classfile/code-attribute.ts';
import { OPCODE_OF_HANDLE } from '../classfile/constants.ts';
import { typeOfClass } from '../classfile/descriptors.ts';
import { type LambdaSite, lambdaSite } from '../classfile/lambda-site.ts';
import { Op } from '../classfile/opcodes.ts';
import { gapsOf } from '../hooks/hook-body.ts';
import { type ClassEditor, LANCET_INFIX, type Use } from './class-editor.ts';
import { findCreations, isPlainCreation } from './kinds/creation.ts';
import { type LambdaWeaver, receiverOfLambda } from './kinds/lambdas.ts';
import { MethodEditor } from './method-editor.ts';
import { type ProxiedCall, receiverType } from './proxy-chains.ts';

/** Counts as that release did, and names each serializable call site's constant. Must run before any code is edited. */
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
    do last = `${base.replace(/[<>]/g, '')}${LANCET_INFIX}${count++}`;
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
