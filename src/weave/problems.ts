import { at } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import type { MemberRef } from '../classfile/constants.ts';
import type { LambdaSite } from '../classfile/lambda-site.ts';
import { showMethod } from '../classfile/names.ts';
import type { HookBody } from '../hooks/hook-body.ts';
import { isSuspendDescriptor, sourceName } from '../kotlin/names.ts';
import type { Obstacle } from '../kotlin/split.ts';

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
  const shown = isSuspendDescriptor(descriptor)
    ? `suspend fun ${dotted(className)}.${sourceName(name)}`
    : showMethod(`${dotted(className)}.${name}`, descriptor);
  return line === undefined ? shown : `${shown}, line ${line}`;
}

function showHooks({ hooks }: Place): string {
  const titles = [...new Set(hooks.map(({ title }) => title))];
  return titles.length === 0
    ? 'what hook code needs'
    : `${titles.length === 1 ? 'hook' : 'hooks'} ${titles.join(', ')}`;
}

export const error = (code: string, place: Place, text: string): Diagnostic => ({
  severity: 'error',
  code,
  message: `cannot weave ${showHooks(place)} into ${showPlace(place)}: ${text}`,
});

const skipped = (code: string, place: Place, what: string, text: string): Diagnostic => ({
  severity: 'warning',
  code,
  message: `${what} in ${showPlace(place)} is left without ${showHooks(place)}: ${text}`,
});

const notice = (code: string, message: string): Diagnostic => ({ severity: 'notice', code, message });

const OBSTACLES = {
  monitor: ['holds a lock while it calls Origin', 'Use a Mutex in a suspend hook'],
  new: ['calls Origin among the arguments of a constructor', 'Put the result in a variable first'],
} as const;

export const weaveProblems = {
  argumentCount: (place: Place, given: number, wanted: number) =>
    error(
      'argument-count',
      place,
      `Origin.callWith() is given ${given} argument${given === 1 ? '' : 's'}, but the method takes ${wanted}. Pass them all, without the receiver and without a continuation.`,
    ),
  cannotSuspend: (place: Place, obstacle: Obstacle | undefined) =>
    error(
      'origin-cannot-suspend',
      place,
      obstacle
        ? `the function is suspend, but the hook ${OBSTACLES[obstacle][0]}, where it cannot wait. ${OBSTACLES[obstacle][1]}.`
        : 'the function is suspend, but the hook calls Origin in a lambda that is not suspend. Call it in a suspend lambda, such as that of launch or withContext, or keep the hook away from suspend functions.',
    ),
  notResumed: (place: Place, obstacle: Obstacle): Diagnostic => ({
    severity: 'warning',
    code: 'hook-not-resumed',
    message: `${showHooks(place)} ${OBSTACLES[obstacle][0]}, so it cannot wait for ${showPlace(place)} and may get COROUTINE_SUSPENDED as the result. ${OBSTACLES[obstacle][1]}, or mark the hook @UntilSuspended.`,
  }),
  deferredInitialiser: (place: Place) =>
    error(
      'deferred-initialiser',
      place,
      'the initialiser assigns final fields, so it cannot run from a lambda. Call Origin in the hook itself.',
    ),
  inlineFunction: (place: Place, isWoven: boolean) =>
    notice(
      'inline-function',
      `${showPlace(place)} is an inline function, so ${isWoven ? "Kotlin's callers, which hold copies of its code, do not run" : 'it is left without'} ${showHooks(place)}. Remove "inline", or hook what it calls.`,
    ),
  argumentOmitted: (place: Place, owner: string) =>
    notice(
      'default-argument',
      `a call to ${dotted(owner)} in ${showPlace(place)} leaves out an argument that has a default value, and so goes past ${showHooks(place)}. Pass every argument there.`,
    ),
  fieldNeverWritten: (place: Place, field: string, likely: string | undefined) =>
    notice(
      'field-never-written',
      `${showPlace(place)} declares no field ${field}, and no hook writes one, so ${showHooks(place)} always reads null.${likely ? ` Did you mean ${likely}?` : ''}`,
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
  alreadyWoven: (place: Place): Diagnostic => ({
    severity: 'warning',
    code: 'already-woven',
    message: `${showPlace(place)} already holds ${showHooks(place)}, which will now run twice. Weave the compiler's output, not the output of an earlier weave.`,
  }),
  creationSkipped: (place: Place, className: string) =>
    skipped(
      'creation-not-rewritable',
      place,
      `new ${dotted(className)}`,
      'the code compares or locks the object, or takes it into a handler or a subroutine, before its constructor has returned.',
    ),
  writeSkipped: (place: Place, { owner, name }: MemberRef, obstacle: 'final' | 'before-super') =>
    skipped(
      'write-not-rewritable',
      place,
      `a write of ${dotted(owner)}.${name}`,
      obstacle === 'final'
        ? 'the field is final, so only the initialiser or constructor itself may write it.'
        : 'it comes before super(...), when the object cannot be handed to a hook.',
    ),
  noAnnotationValue: (place: Place, element: string, annotation: string) =>
    error(
      'unknown-element',
      place,
      `the method's @${dotted(annotation)} has no value for "${element}" that can be used here. Check the name, that the annotation's class is among the inputs or on --classpath, and that the element's type is public.`,
    ),
  onlyBridge: (place: Place) =>
    notice(
      'bridge-leads-elsewhere',
      `${showPlace(place)} is a bridge to a method that the class inherits, or that Kotlin has renamed, so direct calls of that method go past ${showHooks(place)}. Add a hook with the method's own types.`,
    ),
  handlerSkipped: (place: Place) =>
    skipped('handler-not-rewritable', place, 'a handler', 'its stack map frame gives the exception no type.'),
  lambdaNarrowed: (place: Place, { interfaces, constant, descriptors }: LambdaSite) =>
    skipped(
      'lambda-of-other-signature',
      place,
      'a lambda',
      `it implements ${showMethod(`${dotted(at(interfaces, 0))}.${constant.name}`, at(descriptors, 0))}, whose types differ. Add a hook with those types.`,
    ),
  lambdaSkipped: (place: Place) =>
    skipped(
      'lambda-has-no-fields',
      place,
      'a lambda',
      'it has no fields for This.getField and This.putField. Remove them, or remove @Lambdas.',
    ),
};
