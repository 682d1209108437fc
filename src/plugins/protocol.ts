/** The messages between the build and a plug-in's thread, and the checks on values that come from a plug-in. */

import type { MessagePort } from 'node:worker_threads';
import { type InternalName, toInternalName } from '../classfile/names.ts';
import { classFilter } from '../config/class-filter.ts';
import type { Diagnostic } from '../public/diagnostic.ts';
import type { Selector } from '../public/plugin.ts';
import type { PluginCallKind } from '../public/weave.ts';
import { misuse, notA, unknownKey } from './problems.ts';

/**
 * Path components that are refused: `.` and `..`, names that Windows refuses or alters, and names that end in `!`,
 * which marks a jar inside an AAR.
 */
const UNSAFE_PART = /^$|[\\:*?"<>|\p{Cc}\p{Cs}]|[. !]$|^(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)/iu;
const RESERVED = /^META-INF\/(?:MANIFEST\.MF|[^/]*\.(?:SF|RSA|DSA|EC))$|\$lancet\$|(?:^|\/)module-info\.class$/i;
const MAX_PART_BYTES = 255;
/** The most that a zip's header can state. */
const MAX_NAME_BYTES = 0xffff;

export function checkFileName(name: string): string {
  const isUnsafe = (part: string): boolean => UNSAFE_PART.test(part) || Buffer.byteLength(part) > MAX_PART_BYTES;
  if (Buffer.byteLength(name) > MAX_NAME_BYTES || name.split('/').some(isUnsafe)) throw misuse.unsafeName(name);
  if (RESERVED.test(name)) throw misuse.reservedName(name);
  return name;
}

// Selectors in normalized form, which is what is matched, hashed and stored.

export type Selection = readonly { readonly [Field in keyof Selector]: readonly string[] }[];

const FIELDS = ['annotatedWith', 'methodAnnotatedWith', 'subtypeOf', 'name'] as const;

function checkItem(field: keyof Selector, item: unknown): string {
  if (field !== 'name') checkClassName(item);
  else classFilter([checkText(item, 'a class pattern')], []);
  return item as string;
}

/**
 * A field whose value is undefined is refused. It most likely comes from a missing option, and would select every
 * class.
 */
export function toSelection(given: Selector | readonly Selector[]): Selection {
  return [given].flat().map((selector) => {
    checkObject(selector, 'a selector', FIELDS);
    const fields = FIELDS.filter((field) => field in selector);
    return Object.fromEntries(
      fields.map((field) => [field, [selector[field]].flat().map((item) => checkItem(field, item))]),
    );
  });
}

// Run-time checks on a plug-in's values, since a plug-in may be plain JavaScript.

/** An unqualified name (JVMS 4.2.2). `<`, `>` and spaces are refused too, since they suggest a mistake. */
const NAME = '[^.;[\\]/<>\\s]+';
const CLASS_NAME = new RegExp(`^${NAME}(?:\\.${NAME})*$`);
const MEMBER_NAME = /^[^.;[/<>]+$/;

export function checkObject<Shape>(value: Shape, what: string, keys: readonly string[]): Shape {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) throw notA(what, value);
  const unknown = Object.keys(value).find((key) => !keys.includes(key));
  if (unknown !== undefined) throw unknownKey(what, unknown, keys);
  return value;
}

export function checkList<Item>(value: readonly Item[] | undefined, what: string): readonly Item[] {
  if (value !== undefined && !Array.isArray(value)) throw notA(`a list of ${what}`, value);
  return value ?? [];
}

export function checkText(value: unknown, what: string, form = /./s): string {
  if (typeof value !== 'string' || !form.test(value)) throw notA(what, value);
  return value;
}

export function checkClassName(value: unknown): InternalName {
  return toInternalName(checkText(value, 'a class name such as a.b.C', CLASS_NAME));
}

export function checkMemberName(value: unknown): string {
  return checkText(value, 'the name of a method or field', MEMBER_NAME);
}

export interface ThreadData {
  /** An absolute path, or a package to look up from `baseDir`. */
  readonly module: string;
  readonly baseDir: string;
  readonly options: unknown;
  /** A graph query blocks the thread until `answered` is set and the answer lies in `answers`. */
  readonly answers: MessagePort;
  readonly answered: Int32Array;
  /** The position of the request being served, so that the error can name its class if the thread dies. */
  readonly running: Int32Array;
}

export interface Description {
  readonly name: string;
  readonly cacheKey: string;
  readonly selection: Selection;
  readonly kinds: readonly PluginCallKind[];
}

export interface Request {
  readonly kind: PluginCallKind;
  readonly classes: readonly Uint8Array[];
}

export type Query =
  readonly [kind: 'get' | 'supertypes' | 'read', name: string] | readonly [kind: 'find', selection: Selection];

export interface CallOutput {
  /** A transform gives one file, named '', or none if it changed nothing. */
  readonly files: readonly (readonly [name: string, contents: Uint8Array])[];
  readonly diagnostics: readonly Pick<Diagnostic, 'severity' | 'message'>[];
}

export type Attempt<Value> = { readonly value: Value } | { readonly failure: string };

/** A message to the thread. The reply to requests is their outputs, and to `files` the files loaded so far. */
export type Order = readonly Request[] | 'files';

/** A message from the thread. Its first reply is a `Loaded`, which is sent without an order. */
export type Message = { readonly query: Query; readonly request: number } | { readonly reply: unknown };

/** The importing file, the specifier as written, and the file that the specifier resolved to. */
export type Import = readonly [parent: string, specifier: string, target: string];

export interface Loaded {
  readonly description: Attempt<Description>;
  readonly files: readonly string[];
  readonly imports: readonly Import[];
}
