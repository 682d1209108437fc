import type { Diagnostic } from '../base/diagnostic.ts';
import type { MemberRef } from '../classfile/constants.ts';
import { showMethod } from '../classfile/names.ts';
import { CONFLICT_WORDS } from '../hooks/composable-hooks.ts';
import type { ComposeConflict } from '../hooks/hook.ts';
import type { HookBody } from '../hooks/hook-body.ts';
import { isComposableDescriptor } from '../kotlin/composables.ts';
import { takesMask } from '../kotlin/default-masks.ts';
import { isSuspendDescriptor, sourceName } from '../kotlin/names.ts';

/** What the weaver is working on. A method is its name and descriptor, joined. */
export interface Place {
  readonly className: string;
  readonly method?: string;
  readonly line?: number;
  readonly hooks: readonly HookBody[];
}

const dotted = (name: string): string => name.replaceAll('/', '.');

function showPlace({ className, method, line }: Place): string {
  if (method === undefined) return dotted(className);
  const cut = method.lastIndexOf('(');
  const [name, descriptor] = [method.slice(0, cut), method.slice(cut)];
  const modifier = isSuspendDescriptor(descriptor) ? 'suspend' : isComposableDescriptor(descriptor) && '@Composable';
  const shown = modifier
    ? `${modifier} fun ${dotted(className)}.${sourceName(name)}`
    : showMethod(`${dotted(className)}.${name}`, descriptor);
  return line === undefined ? shown : `${shown}, line ${line}`;
}

function showHooks({ hooks }: Place): string {
  const titles = [...new Set(hooks.map(({ title }) => title))];
  return titles.length === 0
    ? 'what hook code needs'
    : `${titles.length === 1 ? 'hook' : 'hooks'} ${titles.join(', ')}`;
}

/** The `hook` of a message. Of several hooks, the innermost gives the message its location. */
const hookAt = ({ hooks: [hook] }: Place): string | undefined => hook && hook.title + hook.descriptor;

const error = (code: string, place: Place, text: string): Diagnostic => ({
  severity: 'error',
  code,
  message: `cannot weave ${showHooks(place)} into ${showPlace(place)}: ${text}`,
  hook: hookAt(place),
});

const warning = (code: string, place: Place, message: string): Diagnostic => ({
  severity: 'warning',
  code,
  message,
  hook: hookAt(place),
});

/** The remedy for a site that cannot be woven, which changes nothing in other classes. */
const leaveOut = ({ className }: Place): string => `leave the class out with @Within(except = "${dotted(className)}")`;

const HOLDS_LOCK = 'the function is suspend, but the hook holds a lock while it calls Origin, where it cannot wait.';

export const weaveProblems = {
  unverifiable: (place: Place, verifier: string, cause: string) =>
    error(
      'unverifiable-code',
      place,
      `${verifier} would refuse the woven code: ${cause}. Keep the hook out of this class with @Skip or @Within, or switch it off with --disable.`,
    ),
  argumentCount: (place: Place, given: number, wanted: number) =>
    error(
      'argument-count',
      place,
      `Origin.callWith() is given ${given} argument${given === 1 ? '' : 's'}, but the method takes ${wanted}. Pass them all, without the receiver and without a continuation or a composer.`,
    ),
  cannotSuspend: (place: Place, isLocked: boolean) =>
    error(
      'origin-cannot-suspend',
      place,
      isLocked
        ? `${HOLDS_LOCK} Use a Mutex.`
        : 'the function is suspend, but the hook calls Origin in a lambda that is not suspend, or in such a helper that is recursive, synchronized or in another class. Call it in the hook or in suspend code, such as the lambda of launch or withContext, or mark the hook @UntilSuspended.',
    ),
  notResumed: (place: Place) =>
    error('hook-not-resumed', place, `${HOLDS_LOCK} Use a Mutex in a suspend hook, or mark the hook @UntilSuspended.`),
  narrowedContinuation: (place: Place) =>
    error(
      'hook-not-resumed',
      place,
      `it is a suspend function that R8 has tied to the continuation of one caller, so no hook can wait for its result. Mark the hook @UntilSuspended, or ${leaveOut(place)}.`,
    ),
  suspendLambda: (place: Place) =>
    error(
      'suspend-lambda',
      place,
      `it is a suspend lambda whose invoke method a shrinker has removed. Weave the code before it is shrunk, or ${leaveOut(place)}.`,
    ),
  composeForbids: (place: Place, conflict: ComposeConflict) =>
    error(
      'compose-forbids',
      place,
      `the hook ${CONFLICT_WORDS[conflict]}. Change the hook, or keep it from this composable.`,
    ),
  optimisedComposable: (place: Place) =>
    error(
      'optimised-composable',
      place,
      `an optimiser has changed the code that Compose put before the body, so the arguments cannot be found. Use @Proxy on the calls, or ${leaveOut(place)}.`,
    ),
  omittedInCompose: (place: Place, parameter: string) =>
    error(
      'omitted-composable-argument',
      place,
      `the call omits the argument "${parameter}", which the hook uses, and Compose computes a default only inside the composable. Use @Insert, which sees defaults, or only pass the argument on.`,
    ),
  unknownComposable: (place: Place) =>
    error(
      'omitted-composable-argument',
      place,
      "the call omits some arguments, and only the composable's Kotlin metadata can tell which of them Compose will fill in. Put its unshrunk class on --classpath, or use @Insert.",
    ),
  omittedInArguments: (place: Place): Diagnostic => ({
    ...warning(
      'omitted-composable-argument',
      place,
      `${showHooks(place)} wraps calls in ${dotted(place.className)} that omit arguments of a composable. Site.arguments() holds null or zero for those, since Compose computes defaults only inside the composable, where @Insert and @Around see them.`,
    ),
    severity: 'notice',
  }),
  deferredInitialiser: (place: Place) =>
    error(
      'deferred-initialiser',
      place,
      'the initialiser assigns final fields, so it cannot run from a lambda, or from a helper that is recursive or in another class. Call Origin in the hook itself.',
    ),
  deferredConstructor: (place: Place) =>
    error(
      'deferred-constructor',
      place,
      'the constructor assigns final fields, so its body cannot run from a lambda, or from a helper that is recursive or in another class. Call Origin in the hook itself.',
    ),
  hiddenType: (place: Place, type: string) =>
    error(
      'hidden-type',
      place,
      `a call there has ${showMethod('', type).trim()} in its signature, which the class has no access to, so Origin cannot pass such a value in a lambda or in another class. Call Origin in the hook itself, or ${leaveOut(place)}.`,
    ),
  constructorSkipped: (place: Place, obstacle: 'reused-slot' | 'unfinished-object') =>
    error(
      'constructor-not-rewritable',
      place,
      `${
        obstacle === 'reused-slot'
          ? "the hook changes the arguments, but the code before super(...) puts a value of another class in a parameter's place; compile the class with -g, or"
          : 'the code has begun to create another object when it calls super(...);'
      } ${leaveOut(place)}.`,
    ),
  inlineFunction: (place: Place, isWoven: boolean) =>
    warning(
      'inline-function',
      place,
      `${showPlace(place)} is an inline function, so ${isWoven ? "Kotlin's callers, which hold copies of its code, do not run" : 'it is left without'} ${showHooks(place)}. Remove "inline", or hook what it calls.`,
    ),
  argumentOmitted: (place: Place, owner: string) =>
    warning(
      'default-argument',
      place,
      `a call to ${dotted(owner)} in ${showPlace(place)} leaves out an argument that has a default value, and so goes past ${showHooks(place)}. Pass every argument there.`,
    ),
  fieldNeverWritten: (place: Place, field: string, likely: string | undefined) =>
    warning(
      'field-never-written',
      place,
      `${showPlace(place)} declares no field ${field}, and no hook writes one, so ${showHooks(place)} always reads null.${likely ? ` Did you mean ${likely}?` : ''}`,
    ),
  lambdaFieldNeverWritten: (place: Place, field: string) =>
    warning(
      'field-never-written',
      place,
      `a lambda in ${showPlace(place)} has no field ${field}, and no hook writes one, so ${showHooks(place)} always reads null there.`,
    ),
  damaged: (place: Place, cause: string) => error('damaged-class', place, `the class file is damaged: ${cause}.`),
  tooLarge: (place: Place, cause: string) =>
    error(
      'jvm-limit',
      place,
      `${cause}. Split the method or class, or narrow the hook so that it leaves this class out.`,
    ),
  staticMismatch: (place: Place, target: string, isTargetStatic: boolean) =>
    error(
      'static-mismatch',
      place,
      isTargetStatic
        ? `${dotted(target)} is static and the hook is not. Make the hook static (in Kotlin, @JvmStatic or top-level).`
        : `the hook is static and ${dotted(target)} is not. Remove static from the hook (in Kotlin, put it in a class or object, without @JvmStatic).`,
    ),
  instanceField: (place: Place, field: string) =>
    error(
      'field-needs-instance',
      place,
      `the field ${field} is not static, and a static hook has no target object to find it in.`,
    ),
  mixedField: (place: Place, field: string) =>
    error(
      'created-field-conflict',
      place,
      `a static hook and an instance hook both create the field ${field}, which cannot be static and not. Give each its own name.`,
    ),
  interfaceField: (place: Place, field: string) =>
    error(
      'field-in-interface',
      place,
      `an interface can neither get nor change the field ${field}. Keep the value in a map in the hook class.`,
    ),
  interfaceCall: (place: Place, { owner }: MemberRef) =>
    error(
      'class-too-old',
      place,
      `the class is older than Java 8, so it cannot call code in the interface ${dotted(owner)}. Move that code to a class, or compile the target for Java 8.`,
    ),
  alreadyWoven: (place: Place) =>
    error(
      'already-woven',
      place,
      "an earlier build has woven another form of it into this class, and both would run. Weave the compiler's output, or leave the class as it is with --exclude.",
    ),
  tooManyHooks: (place: Place, count: number, limit: number) =>
    error(
      'too-many-hooks',
      place,
      `${count} hooks wrap this method, and the limit is ${limit}. Merge some of them, or narrow them with @Within.`,
    ),
  creationSkipped: (place: Place, className: string) =>
    error(
      'creation-not-rewritable',
      place,
      `the code compares or locks a new ${dotted(className)}, or takes it into a handler or a subroutine, before its constructor has returned; ${leaveOut(place)}.`,
    ),
  wrongClassMade: (place: Place, wanted: string, returned: string) =>
    error(
      'creation-of-wrong-class',
      place,
      `the code makes a ${dotted(wanted)}, but the hook returns a ${dotted(returned)} of its own. Return the result of Origin, choose only one class with Scope.SELF, or ${leaveOut(place)}.`,
    ),
  writeSkipped: (place: Place, { owner, name }: MemberRef, obstacle: 'final' | 'before-super') =>
    error(
      'write-not-rewritable',
      place,
      `a write of ${dotted(owner)}.${name} ${
        obstacle === 'final'
          ? 'must stay in the initialiser, since the field of an interface is always final'
          : 'comes before super(...), when the object cannot be handed to a hook'
      }; ${leaveOut(place)}.`,
    ),
  noAnnotationValue: (place: Place, element: string, annotation: string) =>
    error(
      'unknown-element',
      place,
      `the method's @${dotted(annotation)} has no value for "${element}" that can be used here. Check the name, that the annotation's class is among the inputs or on --classpath, and that the element's type is public.`,
    ),
  noConstructor: (place: Place, { owner, descriptor }: MemberRef) =>
    error(
      'replacement-lacks-constructor',
      place,
      `the code calls ${showMethod(dotted(owner), descriptor).replace('void ', '')}, and the replacement has no such constructor that is open to it. Add one${takesMask(descriptor) ? ', with default values for the same parameters' : ''}, or ${leaveOut(place)}.`,
    ),
  otherTypeArguments: (place: Place, replaced: string) =>
    error(
      'replacement-does-not-fit',
      place,
      `the two give ${dotted(replaced)} different type arguments. Give the replacement type parameters, or ${leaveOut(place)}.`,
    ),
  onlyBridge: (place: Place) =>
    error(
      'bridge-leads-elsewhere',
      place,
      `it is a bridge to a method of another name or of an unknown class, so direct calls of that method would go past the hook. Remove @ThroughBridges and add a hook for that method, or ${leaveOut(place)}.`,
    ),
};
