/** Weaves `@Lambdas`, and the method references that a `@Proxy` wraps. Each gets a new implementation method. */

import { at } from '../../base/collections.ts';
import { indexAt } from '../../classfile/code-attribute.ts';
import { type DynamicConstant, HandleKind, type MethodHandle, OPCODE_OF_HANDLE } from '../../classfile/constants.ts';
import { methodDescriptor, parseMethodType, sizeOfAll, typeOfClass } from '../../classfile/descriptors.ts';
import { returnOf } from '../../classfile/instructions.ts';
import { type LambdaSite, lambdaSite, withImplementation } from '../../classfile/lambda-site.ts';
import { Op } from '../../classfile/opcodes.ts';
import { gapsOf } from '../../hooks/hook-body.ts';
import {
  type AddedCopy,
  declareCopy,
  type Home,
  isOpenToAddedClass,
  mayRunWhileInitialising,
  type Placement,
} from '../added-methods.ts';
import type { SiteFacts } from '../binding.ts';
import { type Callee, forwardingCode, memberCallee, parameterValues, passValues } from '../callee.ts';
import type { ClassEditor, Use } from '../class-editor.ts';
import type { LambdasHit } from '../class-plan.ts';
import { boundType, instantiate } from '../instantiate.ts';
import { fieldsOfState, keepFirst, makeWithState, pushLambda, STATE_STACK, STATE_TYPE } from '../lambda-state.ts';
import type { MethodEditor } from '../method-editor.ts';
import { weaveProblems } from '../problems.ts';
import { agreesOnStatic, newChain, type ProxiedCall, sharedChain } from '../proxy-chains.ts';
import { type SavedLambda, savedName } from '../saved-lambdas.ts';
import { narrowedTo } from '../through-bridges.ts';
import { checkSubstitutes } from './creation.ts';
import type { WeaveKind } from './kind.ts';

export const lambdas: WeaveKind<LambdasHit> = { placesOf: ({ interfaces }) => interfaces, sites: 'calls' };

type LambdaUse = LambdasHit & Use;

interface Rewritten {
  readonly constant: DynamicConstant;
  readonly proxied: ProxiedCall | undefined;
  readonly wrappers: readonly LambdaUse[];
}

/** Whether the hook is for the lambda's method under this descriptor. */
function isFor({ body: { target }, interfaces }: LambdaUse, site: LambdaSite, descriptor: string | undefined): boolean {
  const isNamed = target?.name === site.constant.name && interfaces.some((name) => site.interfaces.includes(name));
  return isNamed && descriptor !== undefined && site.descriptors.includes(descriptor);
}

export class LambdaWeaver {
  /** The serializable call sites as rewritten, by the name of their implementation method. */
  readonly serializable = new Map<string, SavedLambda>();
  private readonly rewritten = new Map<string, Rewritten>();

  constructor(
    private readonly editor: ClassEditor,
    private readonly calls: ReadonlyMap<number, ProxiedCall>,
    private readonly uses: readonly LambdaUse[],
  ) {}

  /** The hooks that have the very types of the lambda's method. */
  exactWrappersOf(site: LambdaSite): LambdaUse[] {
    return this.uses.filter((use) => isFor(use, site, use.body.target?.descriptor));
  }

  /** Where the interface narrows the method, a hook with the narrower types stands in for one with the wider types. */
  private wrappersOf(site: LambdaSite): LambdaUse[] {
    const exact = this.exactWrappersOf(site);
    return this.uses.flatMap((use) => {
      if (exact.includes(use)) return [use];
      const narrower =
        exact.length === 0 || use.body.throughBridges ? use.narrower?.[at(site.interfaces, 0)] : undefined;
      return narrower && isFor(use, site, narrower) ? [{ ...use, body: narrowedTo(use.body, narrower) }] : [];
    });
  }

  rewrite(method: MethodEditor, offset: number): void {
    const { pool } = this.editor.file;
    const index = indexAt(method.code, offset);
    const site = lambdaSite(pool.constant(index));
    if (!site) return;
    const caller = method.siteFor(this.calls.get(pool.origins.get(site.implementation.member) as number)?.uses ?? []);
    const key = `${index} ${caller?.name}`;
    const result = this.rewritten.get(key) ?? this.build(index, site, this.wrappersOf(site), caller);
    this.rewritten.set(key, result);
    const { constant, proxied, wrappers } = result;
    if (constant === site.constant) return;
    const fields = fieldsOfState(wrappers);
    if (fields) {
      const { patch, code } = method;
      patch.extraLocals = Math.max(patch.extraLocals, 1);
      patch.extraStack = Math.max(patch.extraStack, STATE_STACK);
      const once = site.captured.length === 0 ? keepFirst(this.editor, constant) : [];
      method.replace(offset, [...makeWithState(constant, fields.length, code.maxLocals), ...once]);
    } else method.replace(offset, [{ op: Op.INVOKEDYNAMIC, constant }]);
    for (const field of fields ?? []) {
      const isWritten = wrappers.some(({ body }) =>
        gapsOf(body).some((gap) => gap.name === 'putField' && gap.field === field),
      );
      if (!isWritten)
        this.editor.report(weaveProblems.lambdaFieldNeverWritten(method.placeAt(offset, wrappers), field));
    }
    if (proxied) checkSubstitutes(method, offset, proxied);
    if (proxied) method.record(offset, proxied.uses, proxied.member);
    method.record(offset, wrappers, site.interfaces[0]);
  }

  private build(
    index: number,
    site: LambdaSite,
    wrappers: readonly LambdaUse[],
    caller: SiteFacts | undefined,
  ): Rewritten {
    const { editor } = this;
    const { kind, member } = site.implementation;
    const op = OPCODE_OF_HANDLE[kind] as number;
    const call = this.calls.get(editor.file.pool.origins.get(member) as number);
    const proxied = call && agreesOnStatic(editor, call, op) ? call : undefined;
    if (!proxied && wrappers.length === 0) return { constant: site.constant, proxied, wrappers };
    const name = site.isSerializable ? savedName(site, caller?.name) : undefined;
    let saved = name === undefined ? undefined : this.serializable.get(name);
    const constant = saved?.site.constant ?? this.redirect(site, proxied, wrappers, name, caller);
    if (name !== undefined) {
      saved ??= { site: lambdaSite(constant) as LambdaSite, indexes: [], fields: fieldsOfState(wrappers) };
      saved.indexes.push(index);
      this.serializable.set(name, saved);
    }
    return { constant, proxied, wrappers };
  }

  /** The call site with the outermost hook as its implementation method, which gets `name` if that is given. */
  private redirect(
    site: LambdaSite,
    proxied: ProxiedCall | undefined,
    wrappers: readonly LambdaUse[],
    name: string | undefined,
    caller: SiteFacts | undefined,
  ): DynamicConstant {
    const { editor } = this;
    const { kind, member } = site.implementation;
    const op = OPCODE_OF_HANDLE[kind] as number;
    const receiver = receiverOfLambda(editor, site, proxied);
    const home = homeOfLambda(editor, site);
    // The JVM checks access to all the types of a call site when it links it, so each can be cast to.
    const placement = { home, uncastable: [], isLambdaBody: home === 'instance' };
    if (proxied && wrappers.length === 0) {
      const chain = name === undefined ? sharedChain : newChain;
      return withHandle(site, chain(editor, proxied, op, receiver, { ...placement, name }, { site: caller }).handle);
    }
    const inner = proxied
      ? sharedChain(editor, proxied, op, receiver, placement, { site: caller })
      : memberCallee(op, member, receiver);
    const fields = fieldsOfState(wrappers);
    const lambdaState = fields && { slot: sizeOfAll(site.captured), fields };
    const leading = lambdaState ? [...site.captured, STATE_TYPE] : site.captured;
    const copies = wrappers.map((use) =>
      declareCopy(editor, use.body.methodName, boundType(use.body, { leading }), {
        ...placement,
        name: use === wrappers.at(-1) ? name : undefined,
      }),
    );
    let next: Callee = { ...inner, via: operandTypes(site) };
    if (lambdaState) next = droppingState(editor, site, next, placement);
    copies.forEach((copy, position) => {
      copy.define(
        instantiate(editor, at(wrappers, position).body, {
          leading,
          receiver: lambdaState ? pushLambda(lambdaState) : [],
          lambdaState,
          site: { name: site.constant.name },
          next,
          placement,
        }),
      );
      next = copy.callee;
    });
    return withHandle({ ...site, captured: leading }, (copies.at(-1) as AddedCopy).callee.handle);
  }
}

/** A method that takes the lambda's state after its captured values, and calls `inner` without it. */
function droppingState(editor: ClassEditor, site: LambdaSite, inner: Callee, placement: Placement): Callee {
  const position = site.captured.length;
  const parameters = operandTypes(site).toSpliced(position, 0, STATE_TYPE);
  const method = declareCopy(editor, 'lambda', { parameters, returns: inner.returns }, placement);
  const instructions = [
    ...passValues(parameterValues(parameters).toSpliced(position, 1), inner),
    returnOf(inner.returns),
  ];
  method.define({ ...forwardingCode(method.callee), instructions });
  return method.callee;
}

function operandTypes({ captured, instantiated }: LambdaSite): string[] {
  return [...captured, ...parseMethodType(instantiated).parameters];
}

/** The type as which a hook's copy takes the receiver of a method reference. See `receiverType` for superclasses. */
export function receiverOfLambda(editor: ClassEditor, site: LambdaSite, proxied: ProxiedCall | undefined): string {
  const { kind, member } = site.implementation;
  const known = site.captured.length > 0 || proxied?.isSuperclass ? operandTypes(site)[0] : undefined;
  return known ?? (kind === HandleKind.SPECIAL ? editor.type : typeOfClass(member.owner));
}

function homeOfLambda(editor: ClassEditor, { implementation, captured, isSerializable }: LambdaSite): Home {
  const { kind, member } = implementation;
  const hasReceiver = kind !== HandleKind.STATIC && kind !== HandleKind.NEW;
  if (editor.takesMethods) {
    // The usual rules for shrinkers keep the name of a serializable lambda's method only if it is private and static.
    if (isSerializable || !mayRunWhileInitialising(editor)) return 'static';
    if (hasReceiver && captured[0] === editor.type) return 'instance';
    if (!hasReceiver && member.owner === editor.file.name) return 'static';
  }
  return kind !== HandleKind.SPECIAL && isOpenToAddedClass(editor, member) ? 'added-class' : 'static';
}

/** The call site with another implementation method. The two must agree exactly on the types that are captured. */
function withHandle({ constant, captured }: LambdaSite, handle: MethodHandle): DynamicConstant {
  const { parameters } = memberCallee(OPCODE_OF_HANDLE[handle.kind] as number, handle.member);
  const { returns } = parseMethodType(constant.descriptor);
  const descriptor = methodDescriptor({ parameters: parameters.slice(0, captured.length), returns });
  return withImplementation({ ...constant, descriptor }, handle);
}
