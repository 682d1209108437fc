/** `@ThroughBridges`: a hook on a method wraps, in place of the compiler's bridge, the narrower override that it calls. */

import { at } from '../base/collections.ts';
import { Access } from '../classfile/access-flags.ts';
import { findAttribute } from '../classfile/attributes.ts';
import { bridgedDescriptor, superCallIn } from '../classfile/bridges.ts';
import { findMember } from '../classfile/class-file.ts';
import { convert } from '../classfile/conversions.ts';
import { isReference, parseMethodType, sizeOfAll } from '../classfile/descriptors.ts';
import { loadAll, returnOf, store } from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';
import type { HookBody } from '../hooks/hook-body.ts';
import type { ClassEditor, Use } from './class-editor.ts';
import { weaveProblems } from './problems.ts';

/** The descriptor of the method at the end of the class's own bridges, starting from this one. */
export function pastBridges(editor: ClassEditor, use: Use, name: string, descriptor: string): string {
  const { file } = editor;
  const passed = new Set([descriptor]);
  let last = descriptor;
  for (last of passed) {
    const method = findMember(file.pool, file.methods, name, last);
    if (!method || !(method.access & Access.BRIDGE)) break;
    const next = bridgedDescriptor(file, method);
    if (next !== undefined) passed.add(next);
    // A bridge that only makes an inherited method public has that method's types, and no call goes past it. Nor does
    // other code name the class of a Kotlin lambda, to call the method that its bridge leads to.
    else if (
      superCallIn(file.pool, method, name, last) === undefined &&
      !findAttribute(file.pool, file.attributes, 'EnclosingMethod')
    )
      editor.report(weaveProblems.onlyBridge({ className: file.name, method: name + last, hooks: [use.body] }));
  }
  return last;
}

/** The hook as if it had been written for the override's types. Its code still holds the wider ones. */
export function narrowedTo(body: HookBody, descriptor: string): HookBody {
  const { parameters, returns } = parseMethodType(descriptor);
  // Kotlin narrows `Object` to primitives. Boxed, they take no more slots, so each moves down or stays where it is.
  const slots = loadAll(body.heldAs).map(({ value }) => value as number);
  const isBoxed = parameters.some((type, position) => isReference(type) !== isReference(at(body.heldAs, position)));
  const boxing = loadAll(parameters, 0, (position) => {
    const held = at(body.heldAs, position);
    return [...convert(at(parameters, position), held), store(held, at(slots, position))];
  });
  // A return that has a frame is converted when the hook is instantiated.
  const steps = body.code.instructions.flatMap((step) =>
    step.op === Op.ARETURN && !step.frame ? [...convert(body.returns, returns), returnOf(returns)] : [step],
  );
  const code = {
    ...body.code,
    maxStack: body.code.maxStack + 2,
    maxLocals: Math.max(body.code.maxLocals, sizeOfAll(parameters)),
    instructions: isBoxed ? [...boxing, ...steps] : steps,
  };
  return { ...body, parameters, returns, code, names: isBoxed ? [] : body.names };
}
