/**
 * Reads what a Kotlin class says about its functions in `kotlin.Metadata`. The annotation's `d1` is a protocol buffer
 * with one byte in each character, and `d2` holds its strings. The field numbers are those of Kotlin's
 * `metadata.proto` and `jvm_metadata.proto`. Metadata that cannot be understood counts as absent.
 */

import { type ElementValue, visibleAnnotations } from '../classfile/attributes.ts';
import type { ClassFile, Member } from '../classfile/class-file.ts';
import { METADATA_TYPE } from './names.ts';

/** A function or a property's getter, as its source declares it. */
interface KotlinFunction {
  readonly jvmName: string;
  /** Absent where the descriptor follows from the Kotlin types. Present for a suspend function or a value class. */
  readonly descriptor: string | undefined;
  /** The class of the result. Absent for a type parameter and for built-in types such as `Int`. */
  readonly resultClass: string | undefined;
  readonly isResultNullable: boolean;
  readonly isSuspend: boolean;
  /** Without the receiver of an extension. */
  readonly parameterNames: readonly (string | undefined)[];
}

const Field = {
  CLASS_NAME: 3,
  CLASS_FUNCTION: 9,
  CLASS_PROPERTY: 10,
  FILE_FUNCTION: 3,
  FILE_PROPERTY: 4,
  FUNCTION_FLAGS: 9,
  NAME: 2,
  RETURN_TYPE: 3,
  PARAMETER: 6,
  JVM_SIGNATURE: 100,
  GETTER: 3,
  SIGNATURE_NAME: 1,
  SIGNATURE_DESCRIPTOR: 2,
  TYPE_NULLABLE: 3,
  TYPE_CLASS: 6,
} as const;

const SUSPEND_FLAG = 1 << 13;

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

function readFunctions(data: string, strings: readonly string[]): KotlinFunction[] {
  // A first character of zero announces the encoding that every compiler since 1.0 uses by default.
  if (data[0] !== '\0') return [];
  const reader = new WireReader(data.slice(1));
  // Skips the `StringTableTypes`. The names that matter here appear unchanged in `d2`.
  reader.bytes();
  const root = reader.message();
  const stringIn = (message: Message | undefined, field: number): string | undefined =>
    strings[message?.get(field)?.[0] as number];
  const describe = (declaration: Message, signature: Message | undefined): KotlinFunction => {
    const [type] = messagesIn(declaration, Field.RETURN_TYPE);
    return {
      jvmName: stringIn(signature, Field.SIGNATURE_NAME) ?? stringIn(declaration, Field.NAME) ?? '',
      descriptor: stringIn(signature, Field.SIGNATURE_DESCRIPTOR),
      resultClass: /^L(.+);$/.exec(stringIn(type, Field.TYPE_CLASS) ?? '')?.[1],
      isResultNullable: type?.get(Field.TYPE_NULLABLE)?.[0] === 1 || !type?.has(Field.TYPE_CLASS),
      parameterNames: messagesIn(declaration, Field.PARAMETER).map((each) => stringIn(each, Field.NAME)),
      isSuspend: (Number(declaration.get(Field.FUNCTION_FLAGS)?.[0]) & SUSPEND_FLAG) !== 0,
    };
  };
  const isClass = typeof root.get(Field.CLASS_NAME)?.[0] === 'number';
  const functions = messagesIn(root, isClass ? Field.CLASS_FUNCTION : Field.FILE_FUNCTION).map((each) =>
    describe(each, messagesIn(each, Field.JVM_SIGNATURE)[0]),
  );
  const getters = messagesIn(root, isClass ? Field.CLASS_PROPERTY : Field.FILE_PROPERTY).flatMap((each) =>
    messagesIn(messagesIn(each, Field.JVM_SIGNATURE)[0], Field.GETTER).map((getter) => describe(each, getter)),
  );
  return [...functions, ...getters];
}

export interface Metadata {
  readonly functions: () => readonly KotlinFunction[];
  /** Every name and type that the class's declarations mention. */
  readonly strings: readonly string[];
}

const known = new WeakMap<ClassFile, Metadata | undefined>();

/** Returns undefined for a class that kotlinc did not compile. */
export function metadataOf(file: ClassFile): Metadata | undefined {
  if (!known.has(file)) {
    const elements = visibleAnnotations(file.pool, file.attributes).get(METADATA_TYPE);
    const strings = stringsOf(elements?.get('d2'));
    let read: KotlinFunction[] | undefined;
    const functions = (): KotlinFunction[] => {
      read ??= readFunctions(stringsOf(elements?.get('d1')).join(''), strings);
      return read;
    };
    known.set(file, elements && { functions, strings });
  }
  return known.get(file);
}

export function isKotlin(file: ClassFile): boolean {
  return metadataOf(file) !== undefined;
}

/** The declaration of a suspend function, or of a function or getter that has a value class in its signature. */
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
