import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import { type Diagnostic, UserError } from '../base/diagnostic.ts';
import { nearest } from '../base/nearest.ts';
import type { PluginCallKind } from '../public/weave.ts';

/** A plug-in used the API wrongly. */
export class Misuse extends Error {}

/** Identifies a call of a plug-in in messages. A call of `aggregate` has no class. */
export interface CallPlace {
  readonly plugin: string;
  readonly kind: PluginCallKind;
  readonly class?: string;
}

function show(value: unknown): string {
  return inspect(value, { depth: 1, breakLength: Number.POSITIVE_INFINITY, maxArrayLength: 5, maxStringLength: 200 });
}

function showCall({ plugin, kind, class: name }: CallPlace): string {
  return `plug-in ${plugin}, in ${kind}${name === undefined ? '' : ` of ${name}`}`;
}

/** The file and line in a plug-in's code at which an error arose, preferring the plug-in's own files to its packages. */
function placeOf({ stack = '', message }: Error): string | undefined {
  const lines = stack.replace(message, '').split('\n');
  // Node puts the place of a syntax error before the message, and those of other errors after it.
  const places = lines.flatMap((line) => {
    const [, where, number] =
      /^(?:\s+at (?:.*? \(|async )?)?((?:file:\/\/|\/|[A-Za-z]:\\).*?):(\d+)(?::\d+\)?)?$/.exec(line) ?? [];
    const file = where?.startsWith('file:') ? fileURLToPath(where) : where;
    return file && !/(plugin-host\.cjs|\[config\])$/.test(file) ? `${path.relative('.', file)}:${number}` : [];
  });
  return places.find((place) => !place.includes('node_modules')) ?? places[0];
}

/** Describes what a plug-in threw, without the "Require stack" that Node appends. */
export function describeThrown(error: unknown): string {
  if (!(error instanceof Error)) return `it threw ${show(error)}`;
  const message = error.message.replace(/\nRequire stack:.*/s, '');
  const place = placeOf(error);
  return (
    (error instanceof Misuse || error instanceof UserError ? message : `${error.name}: ${message}`) +
    (place ? ` (at ${place})` : '')
  );
}

export function notA(what: string, value: unknown): Misuse {
  return new Misuse(`expected ${what}, but got ${show(value)}`);
}

export function unknownKey(what: string, key: string, keys: readonly string[]): Misuse {
  const [meant] = nearest(key, keys);
  return new Misuse(`${what} has no key ${key}; ${meant ? `did you mean ${meant}?` : `it takes ${keys.join(', ')}`}`);
}

export const misuse = {
  noCalls: () => new Misuse('it has none of transform, generate and aggregate'),
  invalidClass: (cause: string) => new Misuse(`it gave bytes that are no valid class: ${cause}`),
  renamed: (name: string) => new Misuse(`it returned the class ${name}; a transform must keep the name`),
  lateUse: () => new Misuse('it used its context after the call had ended; await all work before returning'),
  unsafeName: (name: string) =>
    new Misuse(`${JSON.stringify(name)} is not a plain relative path that every system can hold`),
  reservedName: (name: string) => new Misuse(`${name} is a name that a plug-in cannot generate`),
  classAsResource: (name: string) => new Misuse(`${name} is no resource; add a class with addClass`),
  noSuchMethod: (method: string) => new Misuse(`the class has no method ${method} with code`),
  repeated: (what: string) => new Misuse(`the class would have ${what} twice`),
  oldInterface: () => new Misuse('an interface compiled for Java 7 or earlier can have no methods with code'),
  oldClass: (what: string) => new Misuse(`the class file's version is too old for ${what}`),
  noThis: () => new Misuse('there is no `this` in a static method, or on entry to a constructor'),
  argumentCount: (name: string, wanted: number, given: number) =>
    new Misuse(`${name} has ${wanted} parameters, but is given ${given} arguments`),
  wrongType: (wanted: string, value: unknown) => notA(`a value of type ${wanted}`, value),
};

export function threadEnded(): string {
  return 'it ended without a result: it called process.exit, or waits for a promise that nothing will settle';
}

export function cannotLoad(module: string, cause: string): UserError {
  return new UserError('plugin-load', `cannot load the plug-in ${module}: ${cause}`);
}

export function loadedLate(plugin: string, file: string): UserError {
  const message = `plug-in ${plugin} loaded ${file} during a call, too late to be part of its cache keys; import it at the top of a module`;
  return new UserError('plugin-late-import', message);
}

export function callFailed(place: CallPlace, cause: string): Diagnostic {
  return { severity: 'error', code: 'plugin-failed', message: `${showCall(place)}, failed: ${cause}` };
}

export function moreFailures(plugin: string, count: number): Diagnostic {
  return {
    severity: 'error',
    code: 'plugin-failed',
    message: `plug-in ${plugin} failed in ${count} more of its calls`,
  };
}

export function reported(place: CallPlace, { severity, message }: Omit<Diagnostic, 'code'>): Diagnostic {
  return { severity, code: 'plugin', message: `${showCall(place)}: ${message}` };
}

export function selectsNothing(plugin: string): Diagnostic {
  const message = `plug-in ${plugin} selects no class; check its selector, the class path and the include and exclude patterns`;
  return { severity: 'warning', code: 'idle-plugin', message };
}

export function clash(place: CallPlace, name: string, other: string, holder: CallPlace | string): Diagnostic {
  const where = typeof holder === 'string' ? `in ${holder}` : `from ${showCall(holder)}`;
  const message = `${showCall(place)}, generates ${name}, which clashes with ${other} ${where}`;
  return { severity: 'error', code: 'plugin-clash', message };
}
