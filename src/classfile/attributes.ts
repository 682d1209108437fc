import type { ByteRange, ByteReader } from './byte-reader.ts';
import type { ByteWriter } from './byte-writer.ts';
import type { ConstantPool } from './constant-pool.ts';

/** An attribute (JVMS 4.7), its contents left as bytes. */
export interface Attribute extends ByteRange {
  readonly nameIndex: number;
}

export const ATTRIBUTE_HEADER = 6;

export function attribute(nameIndex: number, { bytes, start, end }: ByteRange): Attribute {
  return { nameIndex, bytes, start, end };
}

export function readAttributes(reader: ByteReader): Attribute[] {
  const attributes: Attribute[] = [];
  for (let left = reader.u2(); left > 0; left--) {
    const nameIndex = reader.u2();
    const start = reader.skip(reader.u4());
    attributes.push({ nameIndex, bytes: reader.bytes, start, end: reader.at });
  }
  return attributes;
}

/** As written, with their count. */
export function attributesLength(attributes: readonly Attribute[]): number {
  let length = 2;
  for (const { start, end } of attributes) length += ATTRIBUTE_HEADER + end - start;
  return length;
}

export function writeAttributes(out: ByteWriter, attributes: readonly Attribute[]): void {
  out.u2(attributes.length);
  for (const each of attributes) {
    out.u2(each.nameIndex).u4(each.end - each.start);
    out.append(each);
  }
}

export function findAttribute(pool: ConstantPool, among: readonly Attribute[], name: string): Attribute | undefined {
  for (const each of among) if (pool.utf8Is(each.nameIndex, name)) return each;
  return undefined;
}
