/** Redirects the call instructions that a `@Proxy` wraps. */

import { Access } from '../../classfile/access-flags.ts';
import { findOpcodes, indexAt, mayUse, opcodeAt } from '../../classfile/code-attribute.ts';
import { type MemberRef, Tag } from '../../classfile/constants.ts';
import { Op } from '../../classfile/opcodes.ts';
import { isRestartLambda } from '../../kotlin/composables.ts';
import { inheritedDefaultOf, isDelegation, onlyPassesOn } from '../../kotlin/generated-methods.ts';
import { isMemberOf, sourceName } from '../../kotlin/names.ts';
import { memberCallee } from '../callee.ts';
import { continuesCall } from '../calls-of-any-signature.ts';
import type { ClassEditor, PlannedUse } from '../class-editor.ts';
import type { ReferenceHit } from '../class-plan.ts';
import { withoutRestarts } from '../composable-sites.ts';
import { withoutResumes } from '../kotlin-sites.ts';
import type { MethodEditor } from '../method-editor.ts';
import {
  agreesOnStatic,
  callThroughHooks,
  findProxiedCalls,
  type ProxiedCall,
  receiverType,
  wantedConstants,
} from '../proxy-chains.ts';
import { findDeserializer, keepDeserializable } from '../saved-lambdas.ts';
import { countedNames } from '../saved-lambdas-0.1.0.ts';
import { rewriteCreations, rewritePlainCreation } from './creation.ts';
import { ON_REFERENCES, type SiteWeaver, type WeaveKind } from './kind.ts';
import { LambdaWeaver } from './lambdas.ts';

/** `invokeinterface` is two bytes longer than `invokestatic`. With these, no offset changes. */
const PADDING = [{ op: Op.NOP }, { op: Op.NOP }];

export const proxy: WeaveKind<ReferenceHit> = { ...ON_REFERENCES, sites: 'calls' };

/**
 * A class gets a bridge for each public method that it inherits from a non-public class. The bridge's call of that
 * method only continues a call that was made, and hooked, elsewhere.
 */
function isBridgeTo({ editor, method }: MethodEditor, { name, descriptor }: MemberRef): boolean {
  return (method.access & Access.BRIDGE) !== 0 && editor.nameAndTypeOf(method) === name + descriptor;
}

/**
 * The call with the hooks that apply in this method. Skips the calls that kotlinc generates to resume a coroutine, to restart a composable or to
 * forward a call.
 */
function hookedIn({ editor, method }: MethodEditor, call: ProxiedCall | undefined): ProxiedCall | undefined {
  if (!call || onlyPassesOn(editor.file, method, call.member)) return undefined;
  const { member } = call;
  if (call.composable && isRestartLambda(editor.file, method)) return undefined;
  if (call.isDefaultBody && inheritedDefaultOf(editor.file, method) !== undefined) return undefined;
  const isForwarder =
    call.isCompanion &&
    isMemberOf(member.owner, editor.file.name) &&
    editor.nameAndTypeOf(method) === member.name + member.descriptor;
  const delegates =
    sourceName(editor.file.pool.utf8(method.nameIndex)) === sourceName(member.name) &&
    isDelegation(editor.file, method);
  // A hook on the delegate's own class alone sees no call of the forwarder, so it must wrap the call in the forwarder.
  const uses = call.uses.filter(({ body, owners, called, fillsDefaults = false }) => {
    if (delegates)
      return member.tag !== Tag.INTERFACE_METHODREF && !owners.some(({ isCallerChosen }) => isCallerChosen);
    return called
      ? !continuesCall(editor.file, method, member, fillsDefaults)
      : !(isForwarder && body.target?.isStatic);
  });
  if (uses.length === call.uses.length) return call;
  return uses.length > 0 ? { ...call, uses, chains: new Map() } : undefined;
}

function rewriteCalls(
  method: MethodEditor,
  calls: ReadonlyMap<number, ProxiedCall>,
  lambdas: LambdaWeaver | undefined,
): void {
  const { editor, code } = method;
  let hasCreation = false;
  for (const offset of findOpcodes(code, Op.INVOKEVIRTUAL, Op.INVOKEDYNAMIC)) {
    const op = opcodeAt(code, offset);
    if (op === Op.INVOKEDYNAMIC) lambdas?.rewrite(method, offset);
    const call = hookedIn(method, calls.get(indexAt(code, offset)));
    if (!call || !agreesOnStatic(editor, call, op)) continue;
    if (op === Op.INVOKESPECIAL && isBridgeTo(method, call.member)) continue;
    if (call.member.name === '<init>') hasCreation ||= !rewritePlainCreation(method, offset, call);
    else {
      const receiver = receiverType(method, offset, op, call);
      const hooked = callThroughHooks(method, offset, call, op, receiver).call;
      const original = memberCallee(op, call.redirected ?? call.member, receiver);
      const steps = call.composable
        ? withoutRestarts(method, call.composable, original, hooked)
        : withoutResumes(method, call.member, original, hooked);
      method.replace(offset, op === Op.INVOKEINTERFACE && steps.length === 1 ? [...steps, ...PADDING] : steps);
      method.record(offset, call.uses, call.member);
    }
  }
  if (hasCreation) rewriteCreations(method, calls);
}

/** Weaves calls, creations and lambdas in one pass, since a method reference can be a site of several of them. */
export function callWeaver(editor: ClassEditor, uses: readonly PlannedUse[]): SiteWeaver | undefined {
  const { pool } = editor.file;
  const lambdaUses = uses.filter((use) => use.kind === 'lambdas');
  const calls = findProxiedCalls(
    editor,
    uses.filter((use) => 'owners' in use),
  );
  const hasLambdas = pool.bootstrapTable && (lambdaUses.length > 0 || (calls.size > 0 && pool.hasHandleTo(calls)));
  const lambdas = hasLambdas ? new LambdaWeaver(editor, calls, lambdaUses) : undefined;
  if (calls.size === 0 && !lambdas) return undefined;
  const wanted = wantedConstants(pool, calls, lambdas !== undefined);
  const counted = lambdas && findDeserializer(editor.file) && countedNames(editor, calls, lambdas);
  return {
    mayHaveSites: (contents) => mayUse(contents, wanted, Op.INVOKEVIRTUAL, Op.INVOKEDYNAMIC),
    weave: (method) => rewriteCalls(method, calls, lambdas),
    finish: () => counted && keepDeserializable(editor, lambdas.serializable, counted),
  };
}
