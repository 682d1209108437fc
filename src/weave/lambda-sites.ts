/** Method references that a `@Proxy` wraps, and `@Lambdas`. Either way the call site gets a new implementation method. */

import { at } from '../base/collections.ts';
import { findMember } from '../classfile/class-file.ts';
import { indexAt } from '../classfile/code-attribute.ts';
import {
  type DynamicConstant,
  HandleKind,
  type MemberRef,
  OPCODE_OF_HANDLE,
  staticHandle,
} from '../classfile/constants.ts';
import { convert } from '../classfile/conversions.ts';
import {
  isReference,
  type MethodType,
  OBJECT_TYPE,
  parseMethodType,
  STRING_TYPE,
  sizeOfAll,
  typeOfClass,
} from '../classfile/descriptors.ts';
import {
  type Instruction,
  invoke,
  jump,
  label,
  load,
  loadAll,
  memberOf,
  pushInt,
  pushString,
} from '../classfile/instructions.ts';
import { type LambdaSite, lambdaSite, withImplementation } from '../classfile/lambda-site.ts';
import { OBJECT } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import { isIntrinsicStep } from '../hooks/hook-body.ts';
import { type Callee, forwardingCode, memberCallee, staticCallee } from './callee.ts';
import type { ClassEditor, Use } from './class-editor.ts';
import { boundType, instantiate } from './instantiate.ts';
import type { MethodEditor } from './method-editor.ts';
import { weaveProblems } from './problems.ts';
import { agreesOnStatic, newChain, type ProxiedCall, sharedChain } from './proxy-chains.ts';
import { moveCode } from './wrap-method.ts';

export interface LambdaUse extends Use {
  readonly interfaces: readonly string[];
}

interface Rewritten {
  readonly constant: DynamicConstant;
  readonly proxied: ProxiedCall | undefined;
  readonly wrappers: readonly LambdaUse[];
}

function usesFields({ body }: Use): boolean {
  return body.code.instructions.some((step) => isIntrinsicStep(step) && step.field !== undefined);
}

/** The descriptor that the hook is for, if it names the lambda's method and one of its interfaces. */
function wantedOf({ body: { target }, interfaces }: LambdaUse, site: LambdaSite): string | undefined {
  const isNamed = target?.name === site.constant.name && site.interfaces.some((name) => interfaces.includes(name));
  return isNamed ? target.descriptor : undefined;
}

function wraps(use: LambdaUse, site: LambdaSite): boolean {
  const wanted = wantedOf(use, site);
  return wanted !== undefined && site.descriptors.includes(wanted);
}

/** Whether the lambda's interface seems to declare the hook's method again, with narrower types. */
function isNarrowedAt(use: LambdaUse, site: LambdaSite): boolean {
  const wanted = wantedOf(use, site);
  if (wanted === undefined) return false;
  const [wide, narrow] = [wanted, at(site.descriptors, 0)].map((descriptor) => {
    const { parameters, returns } = parseMethodType(descriptor);
    return [...parameters, returns];
  }) as [string[], string[]];
  const mayNarrow = (type: string, by: string): boolean =>
    type === by || (isReference(type) && isReference(by) && by !== typeOfClass(OBJECT));
  return wide.length === narrow.length && wide.every((type, position) => mayNarrow(type, at(narrow, position)));
}

export class LambdaWeaver {
  /** The serializable call sites as rewritten. No two share an implementation method, so its name tells them apart. */
  readonly serializable: LambdaSite[] = [];
  private readonly editor: ClassEditor;
  private readonly calls: ReadonlyMap<number, ProxiedCall>;
  private readonly uses: readonly LambdaUse[];
  private readonly rewritten = new Map<number, Rewritten>();

  constructor(editor: ClassEditor, calls: ReadonlyMap<number, ProxiedCall>, uses: readonly LambdaUse[]) {
    this.editor = editor;
    this.calls = calls;
    this.uses = uses;
  }

  rewrite(method: MethodEditor, offset: number): void {
    const { pool } = this.editor.file;
    const index = indexAt(method.code, offset);
    const site = lambdaSite(pool.constant(index));
    if (!site) return;
    const matching = this.uses.filter((use) => wraps(use, site));
    for (const use of matching.filter(usesFields))
      this.editor.report(weaveProblems.lambdaSkipped(method.placeAt(offset, [use])));
    const missed = matching.length === 0 ? this.uses.filter((use) => isNarrowedAt(use, site)) : [];
    if (missed.length > 0) this.editor.report(weaveProblems.lambdaNarrowed(method.placeAt(offset, missed), site));
    const result =
      this.rewritten.get(index) ??
      this.build(
        site,
        matching.filter((use) => !usesFields(use)),
      );
    this.rewritten.set(index, result);
    const { constant, proxied, wrappers } = result;
    if (constant === site.constant) return;
    method.replace(offset, [{ op: Op.INVOKEDYNAMIC, constant }]);
    if (proxied) method.record(offset, proxied.uses, proxied.member.owner);
    method.record(offset, wrappers, site.interfaces[0]);
  }

  private build(site: LambdaSite, wrappers: readonly LambdaUse[]): Rewritten {
    const { editor } = this;
    const { kind, member } = site.implementation;
    const op = OPCODE_OF_HANDLE[kind] as number;
    const known = [...site.captured, ...parseMethodType(site.instantiated).parameters];
    const call = this.calls.get(editor.file.pool.origins.get(member) as number);
    const proxied = call && agreesOnStatic(editor, call, op) ? call : undefined;
    // A static method must take a captured receiver as exactly its type. See `receiverType` for superclasses.
    const keepsType = site.captured.length > 0 || proxied?.isSuperclass;
    const receiver =
      (keepsType ? known[0] : undefined) ?? (kind === HandleKind.SPECIAL ? editor.type : typeOfClass(member.owner));
    const chain = site.isSerializable ? newChain : sharedChain;
    const inner = proxied ? chain(editor, proxied, op, receiver) : memberCallee(op, member, receiver);

    let constant = site.constant;
    if (wrappers.length > 0) constant = this.wrap(site, wrappers, { ...inner, via: known });
    else if (proxied) constant = withImplementation(constant, staticHandle(memberOf(inner.call[0]) as MemberRef));
    if (constant !== site.constant && site.isSerializable) this.serializable.push(lambdaSite(constant) as LambdaSite);
    return { constant, proxied, wrappers };
  }

  private wrap(site: LambdaSite, wrappers: readonly LambdaUse[], original: Callee): DynamicConstant {
    const { editor } = this;
    const leading = site.captured;
    const types = wrappers.map(({ body }) => boundType(body, { leading }));
    const copies = wrappers.map(({ body }, position) =>
      editor.declareStatic(body.methodName, types[position] as MethodType),
    );
    const constant = withImplementation(site.constant, staticHandle(copies.at(-1) as MemberRef));
    // A lambda's body is not given the lambda, so `this` is made anew from what it captured.
    const receiver = [...loadAll(leading), { op: Op.INVOKEDYNAMIC, constant }];
    let next = original;
    wrappers.forEach(({ body }, position) => {
      const copy = copies[position] as MemberRef;
      editor.defineStatic(copy, instantiate(editor, body, { leading, receiver, next }));
      next = staticCallee(copy, types[position] as MethodType);
    });
    return constant;
  }
}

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
