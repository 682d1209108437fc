import type { Diagnostic } from '../base/diagnostic.ts';
import { byCodeUnit } from '../base/order.ts';
import { Access } from '../classfile/access-flags.ts';
import { visibleAnnotations } from '../classfile/annotations.ts';
import type { ClassFile } from '../classfile/class-file.ts';
import { ClassFormatError } from '../classfile/class-format-error.ts';
import type { Member } from '../classfile/member.ts';
import type { InternalName } from '../classfile/names.ts';
import { isApiClass } from './api-names.ts';
import { kindsOf } from './declaration.ts';
import type { ClassLookup, DisabledHook, Hook, HookSet } from './hook.ts';
import { InputClasses } from './input-classes.ts';
import { hasStaticForwarder } from './kotlin-shapes.ts';
import { damagedClass } from './problems.ts';
import { readHook } from './read-hook.ts';
import { strayIntrinsics } from './stray-intrinsics.ts';
import { SupportBuilder } from './support-builder.ts';

/** The compiler copies a method's annotations to its bridges. */
function annotatedMethods({ pool, methods }: ClassFile): Member[] {
  return methods.filter(
    ({ access, attributes }) => !(access & Access.BRIDGE) && kindsOf(visibleAnnotations(pool, attributes)).length > 0,
  );
}

/**
 * `candidates` are the classes that declare a hook or refer to an intrinsic. A hook that is not enabled gives no
 * diagnostics and no support, and its class stays exempt.
 */
export function readHooks(
  candidates: readonly InternalName[],
  lookup: ClassLookup,
  isEnabled: (className: InternalName, methodName: string) => boolean = () => true,
): HookSet {
  const classes = new InputClasses(lookup);
  const support = new SupportBuilder();
  const hooks: Hook[] = [];
  const disabled: DisabledHook[] = [];
  const exempt = new Set<InternalName>();
  const diagnostics: Diagnostic[] = [];

  const readClass = (file: ClassFile): void => {
    const annotated = annotatedMethods(file);
    for (const method of annotated) {
      if (hasStaticForwarder({ file, method }, classes)) continue;
      const methodName = file.pool.utf8(method.nameIndex);
      if (!isEnabled(file.name, methodName)) {
        disabled.push({ className: file.name, methodName });
        continue;
      }
      const reading = readHook({ file, method }, classes, support);
      if (reading.hook) hooks.push(reading.hook);
      diagnostics.push(...reading.diagnostics);
    }
    if (annotated.length > 0) for (const { name } of classes.family(file)) exempt.add(name);
    // A class sorts before those nested in it, so its disabled hooks are known by then.
    diagnostics.push(...strayIntrinsics(file, new Set(annotated), disabled));
  };

  for (const name of [...new Set(candidates)].sort(byCodeUnit)) {
    try {
      const file = isApiClass(name) ? undefined : classes.get(name);
      if (file) readClass(file);
    } catch (error) {
      if (!(error instanceof ClassFormatError)) throw error;
      diagnostics.push(damagedClass(name, error.message));
    }
  }
  return { hooks, exempt: [...exempt].sort(byCodeUnit), support: support.serialise(), diagnostics, disabled };
}
