/** What `@AroundCalls` needs beyond `@Proxy`, whose chains it shares. */

import { at } from '../base/collections.ts';
import { Access } from '../classfile/access-flags.ts';
import type { ClassFile, Member } from '../classfile/class-file.ts';
import type { MemberRef } from '../classfile/constants.ts';
import { parseMethodType } from '../classfile/descriptors.ts';
import { returnOf } from '../classfile/instructions.ts';
import { elementClass, packageOf } from '../classfile/names.ts';
import { DEFAULTS_SUFFIX, defaultedFunction } from '../kotlin/default-calls.ts';
import { isForwarder } from '../kotlin/generated-methods.ts';
import { isKotlin } from '../kotlin/metadata.ts';
import { isMemberOf, isSuspendDescriptor, sourceName } from '../kotlin/names.ts';
import { type AddedCopy, declareCopy, type Placement } from './added-methods.ts';
import type { Binding } from './binding.ts';
import { type Callee, forwardingCode, parameterValues, passValues } from './callee.ts';
import type { ClassEditor, Use } from './class-editor.ts';
import type { CalledMethod, ReferenceHit } from './class-plan.ts';
import { addCopyWithoutCasts } from './hidden-types.ts';
import { addHookCopy } from './instantiate.ts';

/**
 * Whether the compiler made this call only to continue one that was written elsewhere. A `@Proxy` seldom fits both calls,
 * but a hook for any signature would run twice. With `fillsDefaults`, the call in a `$default` overload is the one that
 * counts.
 */
export function continuesCall(file: ClassFile, method: Member, called: MemberRef, fillsDefaults: boolean): boolean {
  const name = file.pool.utf8(method.nameIndex);
  if (name === '$deserializeLambda$') return true;
  if (method.access & Access.BRIDGE && sourceName(name) === sourceName(called.name)) return true;
  if (!isKotlin(file)) return false;
  if (name === called.name + DEFAULTS_SUFFIX) return !fillsDefaults;
  if (name === called.name && name.endsWith(DEFAULTS_SUFFIX)) return true;
  const isPart = isMemberOf(called.owner, file.name) || called.owner.startsWith(`${file.name}__`);
  const isSame = name === called.name && file.pool.utf8Is(method.descriptorIndex, called.descriptor);
  return (
    (isPart && isSame && (method.access & Access.STATIC) !== 0) || (name !== '<init>' && isForwarder(file, method))
  );
}

/** A method that passes its parameters to the callee in another order. `sources` has the position of each argument. */
function reordering(editor: ClassEditor, callee: Callee, sources: readonly number[], placement: Placement) {
  const parameters = sources.map((_, position) => at(callee.parameters, sources.indexOf(position)));
  const method = declareCopy(editor, 'defaults', { parameters, returns: callee.returns }, placement);
  const values = parameterValues(parameters);
  const call = passValues(
    sources.map((source) => at(values, source)),
    callee,
  );
  method.define({ ...forwardingCode(method.callee), instructions: [...call, returnOf(callee.returns)] });
  return method.callee;
}

/** Adds a copy of the hook that takes the types of the call. `binding` is the one that a `@Proxy` would get. */
export function addCopyForCall(
  editor: ClassEditor,
  { body, access }: Use & ReferenceHit,
  member: MemberRef,
  called: CalledMethod,
  binding: Binding & { readonly placement: Placement },
): AddedCopy['callee'] {
  const { next, placement } = binding;
  const full = defaultedFunction(member);
  const receivers = full ? Number(full.hasReceiver) : binding.leading.length;
  const parameters = full ? parseMethodType(full.descriptor).parameters : next.parameters.slice(receivers);
  const bound = {
    ...binding,
    receiver: receivers > 0 && !called.isStatic ? binding.receiver : [],
    calledName: called.name,
    wrapped: {
      name: binding.site?.name ?? '',
      className: editor.file.name,
      parameters,
      returns: next.returns,
      parameterNames: () => parameters.map((_, position) => `arg${position}`),
      annotation: () => ({}),
    },
  };
  const hidden = [...parameters, next.returns].filter((type) => {
    const name = elementClass(type);
    return name && access?.hidden.includes(name) && packageOf(name) !== packageOf(editor.file.name);
  });
  const addCopy = (own: typeof bound) =>
    hidden.length > 0 && !isSuspendDescriptor((full ?? member).descriptor)
      ? addCopyWithoutCasts(editor, body, own, hidden)
      : addHookCopy(editor, body, own, placement);
  if (!full) return addCopy(bound);
  // The masks go before the function's own parameters, so that the hook does not see them and a continuation comes last.
  const positions = [...next.parameters.keys()];
  const own = positions.splice(receivers, parameters.length);
  const order = [...positions, ...own];
  const sources = order.map((_, position) => order.indexOf(position));
  const leading = positions.map((position) => at(next.parameters, position));
  const hook = addCopy({ ...bound, leading, next: reordering(editor, next, sources, placement) });
  return reordering(editor, hook, order, placement);
}
