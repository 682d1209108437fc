/** The attributes of a method that reflection shows, as plain data that can be written into another class. */
import { type Attribute, attribute, checkNesting } from './attributes.ts';
import { ByteReader, ByteWriter, ClassFormatError } from './bytes.ts';
import type { Member } from './class-file.ts';
import type { ConstantPool } from './constant-pool.ts';
import type { Constant } from './constants.ts';
import type { PoolBuilder } from './pool-builder.ts';

/** A byte of the attribute, or the text or constant that replaces a two-byte pool index. */
type Part = number | string | Constant;

export interface PortableAttribute {
  readonly name: string;
  readonly parts: readonly Part[];
}

/** The bytes of `target_info`, by the `target_type`s that occur on methods (JVMS table 4.7.20-A). */
const TARGET_SIZES: Readonly<Record<number, number>> = { 1: 1, 18: 2, 20: 0, 21: 0, 22: 1, 23: 2 };

class Copier {
  readonly parts: Part[] = [];
  private readonly reader: ByteReader;
  private readonly pool: ConstantPool;

  constructor(pool: ConstantPool, contents: Attribute) {
    this.pool = pool;
    this.reader = new ByteReader(contents);
  }

  /** Copies a number of `size` bytes, and returns it. */
  number(size: number): number {
    let value = 0;
    for (let left = size; left > 0; left--) {
      const byte = this.reader.u1();
      this.parts.push(byte);
      value = value * 0x100 + byte;
    }
    return value;
  }

  list(countSize: number, item: () => void): void {
    for (let left = this.number(countSize); left > 0; left--) item();
  }

  /** The index 0 stands for no text. */
  text(): void {
    const index = this.reader.u2();
    this.parts.push(...(index === 0 ? [0, 0] : [this.pool.utf8(index)]));
  }

  constant(): void {
    this.parts.push(this.pool.constant(this.reader.u2()));
  }

  annotation(depth = 0): void {
    this.text();
    this.list(2, () => {
      this.text();
      this.value(depth);
    });
  }

  private value(depth: number): void {
    checkNesting(depth);
    const tag = String.fromCharCode(this.number(1));
    if (tag === '@') this.annotation(depth + 1);
    else if (tag === '[') this.list(2, () => this.value(depth + 1));
    else if ('sce'.includes(tag)) this.text();
    else this.constant();
    if (tag === 'e') this.text();
  }

  typeAnnotation(): void {
    const size = TARGET_SIZES[this.number(1)];
    if (size === undefined) throw new ClassFormatError('a method has a type annotation that belongs elsewhere');
    this.number(size);
    this.list(1, () => this.number(2));
    this.annotation();
  }
}

const COPIES: ReadonlyMap<string, (copier: Copier) => void> = new Map<string, (copier: Copier) => void>([
  ['Exceptions', (copier) => copier.list(2, () => copier.constant())],
  ['RuntimeVisibleAnnotations', (copier) => copier.list(2, () => copier.annotation())],
  ['RuntimeVisibleParameterAnnotations', (copier) => copier.list(1, () => copier.list(2, () => copier.annotation()))],
  ['RuntimeVisibleTypeAnnotations', (copier) => copier.list(2, () => copier.typeAnnotation())],
  [
    'MethodParameters',
    (copier) =>
      copier.list(1, () => {
        copier.text();
        copier.number(2);
      }),
  ],
]);

/** Leaves out the generic signature, which depends on the class that declares the method. */
export function reflectedAttributes(pool: ConstantPool, { attributes }: Member): PortableAttribute[] {
  return attributes.flatMap((each) => {
    const name = pool.utf8(each.nameIndex);
    const copy = COPIES.get(name);
    if (!copy) return [];
    const copier = new Copier(pool, each);
    copy(copier);
    return [{ name, parts: copier.parts }];
  });
}

export function writePortable(pool: PoolBuilder, { name, parts }: PortableAttribute): Attribute {
  const out = new ByteWriter();
  for (const part of parts) {
    if (typeof part === 'number') out.u1(part);
    else out.u2(typeof part === 'string' ? pool.utf8(part) : pool.add(part));
  }
  return attribute(pool.utf8(name), out.toRange());
}
