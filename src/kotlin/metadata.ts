/**
 * Reads what a Kotlin class says about its functions in `kotlin.Metadata`. The annotation's `d1` is a protocol buffer
 * with one byte in each character, and `d2` holds its strings. The field numbers are those of Kotlin's
 * `metadata.proto` and `jvm_metadata.proto`. Metadata that cannot be understood counts as absent.
 */

import { type ElementValue, visibleAnnotations } from '../classfile/attributes.ts';
import type { ClassFile, Member } from '../classfile/class-file.ts';
import { METADATA_TYPE } from './names.ts';

/** A function, a constructor or a property's accessor, as its source declares it. */
interface KotlinFunction {
  readonly jvmName: string;
  /** Absent where the descriptor follows from the Kotlin types. Present for a suspend function or a value class. */
  readonly descriptor: string | undefined;
  /** The class of the result. Absent for a type parameter, and for built-in types other than `Unit` and the boxes. */
  readonly resultClass: string | undefined;
  readonly isResultNullable: boolean;
  readonly isSuspend: boolean;
  /** The class gets the function from an interface that it delegates with `by`. */
  readonly isDelegated: boolean;
  /** Without the receiver of an extension. */
  readonly parameterNames: readonly (string | undefined)[];
}

interface WrappedType {
  /** Absent for built-in types. For a type parameter, this is its bound. */
  readonly className: string | undefined;
  readonly isNullable: boolean;
}

const Field = {
  STRING_RECORD: 1,
  RECORD_RANGE: 1,
  RECORD_PREDEFINED: 2,
  CLASS_NAME: 3,
  CLASS_TYPE_PARAMETER: 5,
  CLASS_CONSTRUCTOR: 8,
  CONSTRUCTOR_FLAGS: 1,
  CONSTRUCTOR_PARAMETER: 2,
  PARAMETER_TYPE: 3,
  TYPE_PARAMETER_ID: 1,
  UPPER_BOUND: 5,
  CLASS_FUNCTION: 9,
  CLASS_PROPERTY: 10,
  FILE_FUNCTION: 3,
  FILE_PROPERTY: 4,
  FUNCTION_FLAGS: 9,
  PROPERTY_FLAGS: 11,
  NAME: 2,
  RETURN_TYPE: 3,
  PARAMETER: 6,
  JVM_SIGNATURE: 100,
  GETTER: 3,
  SETTER: 4,
  SIGNATURE_NAME: 1,
  SIGNATURE_DESCRIPTOR: 2,
  TYPE_NULLABLE: 3,
  TYPE_CLASS: 6,
  TYPE_PARAMETER: 7,
  TYPE_PARAMETER_NAME: 9,
} as const;

const SUSPEND_FLAG = 1 << 13;
const SECONDARY_FLAG = 1 << 4;
const MEMBER_KIND = 3 << 6;
const DELEGATION = 2 << 6;

/** By their indexes among the predefined strings of Kotlin's `JvmNameResolverBase`. */
const BUILT_IN_TYPES: Readonly<Record<number, string>> = Object.fromEntries([
  [2, 'Lkotlin/Unit;'],
  ...['Byte', 'Double', 'Float', 'Integer', 'Long', 'Short', 'Boolean', 'Character'].map((name, at) => [
    5 + at,
    `Ljava/lang/${name};`,
  ]),
]);

const Wire = { NUMBER: 0, EIGHT_BYTES: 1, BYTES: 2, FOUR_BYTES: 5 } as const;

/** The values of each field, in order. Nested messages are left as text. */
type Message = ReadonlyMap<number, readonly (number | string)[]>;

class WireReader {
  private at = 0;

  constructor(private readonly text: string) {}

  private number(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 0x80) {
      const byte = this.text.charCodeAt(this.at++);
      value += (byte & 0x7f) * scale;
      if (!(byte >= 0x80)) return value;
    }
  }

  bytes(length = this.number()): string {
    this.at += length;
    return this.text.slice(this.at - length, this.at);
  }

  message(): Message {
    const fields = new Map<number, (number | string)[]>();
    while (this.at < this.text.length) {
      const key = this.number();
      const [field, wire] = [Math.floor(key / 8), key % 8];
      const width = wire === Wire.EIGHT_BYTES ? 8 : wire === Wire.FOUR_BYTES ? 4 : undefined;
      const values = fields.get(field) ?? [];
      values.push(wire === Wire.NUMBER ? this.number() : this.bytes(width));
      fields.set(field, values);
    }
    return fields;
  }
}

function messagesIn(message: Message | undefined, field: number): Message[] {
  return (message?.get(field) ?? []).flatMap((each) =>
    typeof each === 'string' ? new WireReader(each).message() : [],
  );
}

function stringsOf(value: ElementValue): string[] {
  return Array.isArray(value) ? value.map(String) : [];
}

function numberIn(message: Message | undefined, field: number): number | undefined {
  const value = message?.get(field)?.[0];
  return typeof value === 'number' ? value : undefined;
}

function classOf(type: Message | undefined, strings: readonly string[]): string | undefined {
  return /^L(.+);$/.exec(strings[numberIn(type, Field.TYPE_CLASS) ?? -1] ?? '')?.[1];
}

/** The declarations, and `d2` with the built-in types that it leaves blank. */
function readRoot(data: string, given: readonly string[]): [root: Message, strings: readonly string[]] {
  // A first character of zero announces the encoding that every compiler since 1.0 uses by default.
  if (data[0] !== '\0') return [new Map(), given];
  const reader = new WireReader(data.slice(1));
  const strings = [...given];
  let at = 0;
  for (const record of messagesIn(new WireReader(reader.bytes()).message(), Field.STRING_RECORD)) {
    const type = BUILT_IN_TYPES[numberIn(record, Field.RECORD_PREDEFINED) ?? -1];
    if (type && at < strings.length) strings[at] = type;
    at += numberIn(record, Field.RECORD_RANGE) ?? 1;
  }
  return [reader.message(), strings];
}

/** The type of the primary constructor's first parameter. */
function readWrappedType(root: Message, strings: readonly string[]): WrappedType | undefined {
  const primary = messagesIn(root, Field.CLASS_CONSTRUCTOR).find(
    (each) => !((numberIn(each, Field.CONSTRUCTOR_FLAGS) ?? 0) & SECONDARY_FLAG),
  );
  let [type] = messagesIn(messagesIn(primary, Field.CONSTRUCTOR_PARAMETER)[0], Field.PARAMETER_TYPE);
  if (!type) return undefined;
  const variables = messagesIn(root, Field.CLASS_TYPE_PARAMETER);
  const isNamedByType = (variable: Message): boolean =>
    numberIn(variable, Field.TYPE_PARAMETER_ID) === numberIn(type, Field.TYPE_PARAMETER) ||
    numberIn(variable, Field.NAME) === numberIn(type, Field.TYPE_PARAMETER_NAME);
  // A type parameter is as nullable as its bound, which may be another type parameter. The default bound is `Any?`.
  for (let left = variables.length; left >= 0 && type && numberIn(type, Field.TYPE_NULLABLE) !== 1; left--) {
    if (type.has(Field.TYPE_CLASS)) return { className: classOf(type, strings), isNullable: false };
    [type] = messagesIn(variables.find(isNamedByType), Field.UPPER_BOUND);
  }
  return { className: undefined, isNullable: true };
}

function readFunctions(root: Message, strings: readonly string[]): KotlinFunction[] {
  const stringIn = (message: Message | undefined, field: number): string | undefined =>
    strings[message?.get(field)?.[0] as number];
  const describe = (
    declaration: Message,
    signature: Message | undefined,
    flags: number = Field.FUNCTION_FLAGS,
  ): KotlinFunction => {
    const [type] = messagesIn(declaration, Field.RETURN_TYPE);
    return {
      jvmName: stringIn(signature, Field.SIGNATURE_NAME) ?? stringIn(declaration, Field.NAME) ?? '',
      descriptor: stringIn(signature, Field.SIGNATURE_DESCRIPTOR),
      resultClass: classOf(type, strings),
      isResultNullable: type?.get(Field.TYPE_NULLABLE)?.[0] === 1 || !type?.has(Field.TYPE_CLASS),
      parameterNames: messagesIn(declaration, Field.PARAMETER).map((each) => stringIn(each, Field.NAME)),
      isSuspend: (Number(declaration.get(Field.FUNCTION_FLAGS)?.[0]) & SUSPEND_FLAG) !== 0,
      isDelegated: ((numberIn(declaration, flags) ?? 0) & MEMBER_KIND) === DELEGATION,
    };
  };
  const isClass = typeof root.get(Field.CLASS_NAME)?.[0] === 'number';
  const functions = messagesIn(root, isClass ? Field.CLASS_FUNCTION : Field.FILE_FUNCTION).map((each) =>
    describe(each, messagesIn(each, Field.JVM_SIGNATURE)[0]),
  );
  const accessors = messagesIn(root, isClass ? Field.CLASS_PROPERTY : Field.FILE_PROPERTY).flatMap((each) =>
    [Field.GETTER, Field.SETTER]
      .flatMap((field) => messagesIn(messagesIn(each, Field.JVM_SIGNATURE)[0], field))
      .map((accessor) => describe(each, accessor, Field.PROPERTY_FLAGS)),
  );
  // Before Kotlin 2, a constructor's signature has no name.
  const constructors = messagesIn(isClass ? root : undefined, Field.CLASS_CONSTRUCTOR).map((each) => ({
    ...describe(new Map(), messagesIn(each, Field.JVM_SIGNATURE)[0]),
    jvmName: '<init>',
  }));
  return [...functions, ...accessors, ...constructors];
}

export interface Metadata {
  readonly functions: () => readonly KotlinFunction[];
  /** For a value class, the type of the value that it holds. */
  readonly wrappedType: () => WrappedType | undefined;
  /** Every name and type that the class's declarations mention. */
  readonly strings: readonly string[];
}

const known = new WeakMap<ClassFile, Metadata | undefined>();

/** Returns undefined for a class that kotlinc did not compile. */
export function metadataOf(file: ClassFile): Metadata | undefined {
  if (!known.has(file)) {
    const elements = visibleAnnotations(file.pool, file.attributes).get(METADATA_TYPE);
    const strings = stringsOf(elements?.get('d2'));
    const root = () => readRoot(stringsOf(elements?.get('d1')).join(''), strings);
    let read: KotlinFunction[] | undefined;
    const functions = (): KotlinFunction[] => {
      read ??= readFunctions(...root());
      return read;
    };
    known.set(file, elements && { functions, wrappedType: () => readWrappedType(...root()), strings });
  }
  return known.get(file);
}

export function isKotlin(file: ClassFile): boolean {
  return metadataOf(file) !== undefined;
}

/** The declaration of a constructor, of a suspend function, or of a function or getter that has a value class in its signature. */
export function declarationOf(file: ClassFile, method: Member): KotlinFunction | undefined {
  const { pool } = file;
  return metadataOf(file)
    ?.functions()
    .find(
      ({ jvmName, descriptor }) =>
        descriptor !== undefined &&
        pool.utf8Is(method.nameIndex, jvmName) &&
        pool.utf8Is(method.descriptorIndex, descriptor),
    );
}
