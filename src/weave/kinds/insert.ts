import { Access } from '../../classfile/access-flags.ts';
import { findAttribute } from '../../classfile/attributes.ts';
import { bridgedDescriptor, superCallIn } from '../../classfile/bridges.ts';
import { findMember, type Member } from '../../classfile/class-file.ts';
import type { TargetMember } from '../../hooks/hook.ts';
import { inheritedDefaultOf, isDelegation } from '../../kotlin/generated-methods.ts';
import type { ClassEditor, Use } from '../class-editor.ts';
import type { InsertHit } from '../class-plan.ts';
import { weaveProblems } from '../problems.ts';
import { narrowedTo } from '../through-bridges.ts';
import type { WeaveKind } from './kind.ts';

export const insert: WeaveKind<InsertHit> = {
  placesOf: () => [],
  findMethods(editor, use, wrap) {
    const { file } = editor;
    const { pool, methods } = file;
    const { name, descriptor } = { ...(use.body.target as TargetMember), ...use.method };
    // Wrapping a method that only calls the inherited one would run the hook a second time.
    const onlyForwards = (method: Member): boolean =>
      pool.utf8Is(method.descriptorIndex, descriptor) &&
      (superCallIn(pool, method, name, descriptor) !== undefined ||
        (pool.utf8Is(method.nameIndex, name) && inheritedDefaultOf(file, method) !== undefined));
    const declared = use.isInDelegatesToo && findMember(pool, methods, name, descriptor);
    if (declared && isDelegation(file, declared)) return;
    if (use.isAboveToo && methods.some(onlyForwards)) return;
    const narrower = use.body.throughBridges ? pastBridges(editor, use, name, use.narrower ?? descriptor) : descriptor;
    const work = wrap(narrower === descriptor ? use : { ...use, body: narrowedTo(use.body, narrower) }, name, narrower);
    work.create ??= use.create;
    if (use.isRedirected) work.redirected.add(use);
  },
};

/** The descriptor of the method at the end of the class's own bridges, starting from this one. */
function pastBridges(editor: ClassEditor, use: Use, name: string, descriptor: string): string {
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
