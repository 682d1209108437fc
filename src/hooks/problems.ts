import type { Diagnostic } from '../base/diagnostic.ts';
import type { MemberRef } from '../classfile/constants.ts';
import { showMethod } from '../classfile/names.ts';
import type { Kind } from './hook.ts';
import { KINDS, listAnnotations } from './kinds/names.ts';

/** What is wrong with a hook, and the remedy. `about` adds which hook it is. */
export interface HookProblem {
  readonly severity: Diagnostic['severity'];
  readonly code: string;
  readonly text: string;
}

export type Report = (problem: HookProblem) => void;

const error = (code: string, text: string): HookProblem => ({ severity: 'error', code, text });
const warning = (code: string, text: string): HookProblem => ({ severity: 'warning', code, text });
const dotted = (name: string): string => name.replaceAll('/', '.');
const simple = (name: string): string => name.slice(name.lastIndexOf('/') + 1);
const called = ({ owner, name }: MemberRef): string => `${simple(owner)}.${name}()`;

export function hookTitle(className: string, methodName: string): string {
  return dotted(className) + (methodName && `.${methodName}`);
}

export function about(title: string, target: string, { severity, code, text }: HookProblem): Diagnostic {
  return { severity, code, message: `hook ${title}${target && ` (for ${dotted(target)})`} ${text}` };
}

export function damagedClass(className: string, cause: string): Diagnostic {
  const message = `cannot read the hooks of ${dotted(className)}, as a class file is damaged: ${cause}. Compile it again.`;
  return { severity: 'error', code: 'damaged-class', message };
}

export function noClassLiteral(className: string, method: string, line: number | undefined, call: string): Diagnostic {
  const message =
    `${hookTitle(className, method)}${line === undefined ? '' : `, line ${line}`}: Collect.${call} is filled in at build time, so it ` +
    `must be called directly, with the class literal of a class or an interface: Collect.${call}(X.class), or X::class.java in Kotlin`;
  return { severity: 'error', code: 'collect-without-literal', message };
}

/** An intrinsic that no hook serves. `from` is the hook or the initialiser whose code leads there, if one does. */
interface Stray {
  readonly className: string;
  readonly methodName: string;
  readonly intrinsic: MemberRef;
  readonly from: MemberRef | undefined;
  readonly isHook: boolean;
}

export function strayIntrinsic(
  { className, methodName, intrinsic, from, isHook }: Stray,
  isReached: boolean,
): Diagnostic {
  const [title, caller] = [hookTitle(className, methodName), from && hookTitle(from.owner, from.name)];
  const severity = isReached ? 'error' : 'warning';
  if (isHook) {
    const message =
      `${caller} calls the hook ${title}, whose ${called(intrinsic)} works only where that hook is woven. ` +
      'Move the shared code to a static helper.';
    return { severity, code: 'hook-calls-hook', message };
  }
  const way = caller && caller !== title ? `, and ${caller} leads there` : '';
  const message =
    `${title} uses ${called(intrinsic)} outside a hook${way}. It works only in a hook, its lambdas and local classes, and the ` +
    `static, private or final methods that those call. The call ${isReached ? 'would throw' : 'will throw if it is reached'}. ` +
    'Move it to such a place, or switch the hook off with --disable.';
  return { severity, code: 'intrinsic-outside-hook', message };
}

export const hookProblems = {
  severalKinds: () => error('hook-kinds', `has more than one of ${listAnnotations(KINDS)}. Write one method for each.`),
  noBody: () => error('hook-without-body', 'is abstract or native. Give it a body.'),
  suspendsUntilSuspended: () =>
    error(
      'suspend-hook',
      'is a suspend function, which cannot stop where its target first suspends. Remove "suspend" or @UntilSuspended.',
    ),
  noSelector: () =>
    error('hook-without-target', 'chooses no class. Add @TargetClass or @ImplementedInterface to it or to its class.'),
  badClassName: (annotation: string, name: string) =>
    error(
      'bad-class-name',
      `has ${JSON.stringify(name)} in ${annotation}. Write a binary class name, such as a.Outer$Inner.`,
    ),
  unknownScope: (scope: string) =>
    error('unknown-scope', `has the unknown scope ${scope}. Compile it against this version's API jar.`),
  badMethodName: (name: string) =>
    error(
      'bad-method-name',
      `names the method ${JSON.stringify(name)}. Write only the method's name, with no class and no parameters.`,
    ),
  constructorBodyShape: () =>
    error(
      'constructor-hook-shape',
      'wraps the body of a constructor, so it must return nothing and must not be static (in Kotlin, put it in a class). ' +
        'To replace the object, use @Proxy("<init>") on a static hook that returns the class.',
    ),
  createsConstructor: () =>
    error(
      'constructor-hook-shape',
      'sets mayCreateSuper, but a constructor cannot be overridden. Remove mayCreateSuper.',
    ),
  initialiserShape: () =>
    error(
      'initialiser-hook-shape',
      'cannot wrap a static initialiser. Use @Insert on a static void method with no parameters.',
    ),
  constructorShape: (className: string) =>
    error(
      'constructor-hook-shape',
      `wraps a constructor, so it must be static and return ${dotted(className)}. In Kotlin, a top-level function is static.`,
    ),
  handlerShape: (name: string, descriptor: string) =>
    error(
      'handler-shape',
      `is declared as ${showMethod(name, descriptor)}, but a @TryCatchHandler must be "public static Throwable ${name}(Throwable)".`,
    ),
  aroundShape: (name: string, annotation: string) =>
    error(
      'around-shape',
      `is marked ${annotation}, so it must be "static Object ${name}()": in Kotlin, "fun ${name}(): Any?" at the top level or with @JvmStatic.`,
    ),
  misplacedLambdas: () =>
    error(
      'misplaced-lambdas',
      'has @Lambdas, which works only beside @Insert and @ImplementedInterface on a hook that is not static.',
    ),
  ignoredNameRegex: (limited: readonly Kind[]) =>
    warning(
      'ignored-annotation',
      `has @NameRegex, which is ignored: it limits only ${listAnnotations(limited)}. Remove it.`,
    ),
  misplacedNameRegex: (kind: Kind) =>
    error(
      'misplaced-name-regex',
      `has @NameRegex, which does not limit an ${listAnnotations([kind])} hook. Use @Within in its place.`,
    ),
  onBranch: ({ code, text }: HookProblem) =>
    warning(code, `${text} The call is on a branch of a helper, and fails if the hook takes that branch.`),
  ignoredSelector: () =>
    warning(
      'ignored-annotation',
      'has @TargetClass or @ImplementedInterface, which a @TryCatchHandler ignores. Limit it with @NameRegex.',
    ),
  badRegex: (where: string, regex: string, cause: string) =>
    error('bad-regex', `cannot use "${regex}" in ${where}: ${cause}`),
  badClassOf: (position: number, name: string) =>
    error(
      'bad-class-of',
      `has @ClassOf(${JSON.stringify(name)}) on parameter ${position + 1}. ` +
        'Name a class or an array, such as a.B$C[], and declare the parameter as Object or another of its supertypes.',
    ),
  subroutine: () => error('hook-uses-subroutine', 'uses the obsolete jsr instruction. Compile it for Java 7 or later.'),
  reusedSlot: () =>
    error(
      'hook-was-optimised',
      'keeps other values in the slot of a parameter or of this. Exclude it from bytecode optimisation.',
    ),
  instanceState: ({ owner, name, descriptor }: MemberRef, isKotlin: boolean) =>
    error(
      'hook-instance-state',
      `uses the instance ${descriptor[0] === '(' ? 'method' : 'field'} ${dotted(owner)}.${name} through this, but in a hook ` +
        `this is the target object, and no instance of the hook class exists. ${isKotlin ? 'Make the class an object' : `Make ${name} static`}, or cast This.get() to the target's class.`,
    ),
  thisAsHookClass: (user: string, isKotlin: boolean) =>
    error(
      'hook-instance-state',
      `hands this to ${dotted(user)} as an instance of the hook class, but in a hook this is the target object. ` +
        (isKotlin
          ? 'Make the class an object, and write This.get() for the target.'
          : 'Make the fields and methods that it uses static, and pass the target as an Object: "Object self = this".'),
    ),
  needsInstance: (intrinsic: MemberRef) =>
    error(
      'this-in-static-hook',
      `is static, so it has no target object for ${called(intrinsic)}. Remove the call, or hook an instance method.`,
    ),
  onlyIn: (intrinsic: MemberRef, kinds: readonly Kind[]) =>
    error('misplaced-intrinsic', `calls ${called(intrinsic)}, which works only in ${listAnnotations(kinds)} hooks.`),
  unknownIntrinsic: (intrinsic: MemberRef) =>
    error(
      'unknown-intrinsic',
      `uses ${simple(intrinsic.owner)}.${intrinsic.name}, which is no intrinsic. Compile it against this version's API jar.`,
    ),
  nameNotConstant: (intrinsic: MemberRef, what: string) =>
    error('field-name-not-constant', `must give ${called(intrinsic)} the name of ${what} as a string constant.`),
  badFieldName: (name: string) =>
    error('bad-field-name', `names the field ${JSON.stringify(name)}. Write only the field's name, with no class.`),
  fieldReadShape: () =>
    error(
      'field-hook-shape',
      "is marked @FieldRead, so it must have no parameters and return the field's type, like a getter.",
    ),
  fieldWriteShape: () =>
    error(
      'field-hook-shape',
      "is marked @FieldWrite, so it must take one parameter of the field's type and return nothing, like a setter.",
    ),
  misplacedThroughBridges: () =>
    error(
      'misplaced-through-bridges',
      'has @ThroughBridges, which works only beside @Insert on a hook that is not static.',
    ),
  needsAnnotation: (what: string) =>
    error('around-without-annotation', `${what}, but names no annotation. Add annotatedWith to its @Around.`),
  replacementNotClass: () =>
    error('replacement-shape', 'has @ReplaceSuperclass, but is an interface, an enum or a record. Make it a class.'),
  innerReplacement: () =>
    error(
      'replacement-shape',
      'has @ReplaceSuperclass, but is an inner or a local class, whose outer instance its subclasses lack. Make it static or top-level.',
    ),
  replacesObject: () =>
    error(
      'replacement-shape',
      'has @ReplaceSuperclass, but extends only Object. Extend the class that it replaces, or list the classes to change in @Within.',
    ),
  abstractReplacement: (replaced: string) =>
    error(
      'replacement-shape',
      `is abstract, so it cannot be created in place of ${dotted(replaced)}. Remove "abstract" or alsoNew.`,
    ),
  badWithin: (pattern: string) =>
    error(
      'bad-class-pattern',
      `has ${JSON.stringify(pattern)} in @Within. Write a class or a pattern such as com.shop.** or com.shop.*Activity, not a regex.`,
    ),
  badSkip: (item: string) =>
    error(
      'bad-skip',
      `has ${JSON.stringify(item)} in @Skip, and so would enter the classes that it should spare. Write a class, or a package followed by +. ` +
        'For patterns, use @Within(except = ...). A hook that you cannot edit can be switched off with --disable.',
    ),
};
