import { at } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import type { MemberRef } from '../classfile/constants.ts';
import type { LambdaSite } from '../classfile/lambda-site.ts';
import { showMethod } from '../classfile/names.ts';
import type { HookBody } from '../hooks/hook-body.ts';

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
  const shown = showMethod(`${dotted(className)}.${method.slice(0, cut)}`, method.slice(cut));
  return line === undefined ? shown : `${shown}, line ${line}`;
}

function showHooks({ hooks }: Place): string {
  const titles = [...new Set(hooks.map(({ title }) => title))];
  return titles.length === 0
    ? 'what hook code needs'
    : `${titles.length === 1 ? 'hook' : 'hooks'} ${titles.join(', ')}`;
}

const error = (code: string, place: Place, text: string): Diagnostic => ({
  severity: 'error',
  code,
  message: `cannot weave ${showHooks(place)} into ${showPlace(place)}: ${text}`,
});

const skipped = (code: string, place: Place, what: string, text: string): Diagnostic => ({
  severity: 'warning',
  code,
  message: `${what} in ${showPlace(place)} is left without ${showHooks(place)}: ${text}`,
});

export const weaveProblems = {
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
        : `the hook is static and ${dotted(target)} is not. Remove static from the hook.`,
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
