/** The structure of a class file (JVMS 4.1), down to attributes. */

import { Access } from './access-flags.ts';
import {
  ATTRIBUTE_HEADER,
  type Attribute,
  attribute,
  attributesLength,
  findAttribute,
  readAttributes,
  writeAttributes,
} from './attributes.ts';
import { type ByteRange, ByteReader, ByteWriter, ClassFormatError, cutShort, s4At, u2At, wholeRange } from './bytes.ts';
import { ConstantPool, Tag } from './constant-pool.ts';
import { checkLimit, MAX_U2, Since } from './limits.ts';
import { encodeModifiedUtf8 } from './modified-utf8.ts';
import { type InternalName, OBJECT } from './names.ts';
import type { PoolBuilder } from './pool-builder.ts';

/** The flags, the name and the descriptor. */
const MEMBER_HEADER = 6;
const EDITED = -1;
const NO_BYTES = Buffer.alloc(0);

/** A field or a method (JVMS 4.5, 4.6). Most are never parsed, and are copied to the output as bytes. */
export class Member {
  access: number;
  readonly nameIndex: number;
  readonly descriptorIndex: number;
  private bytes: Buffer = NO_BYTES;
  private start = 0;
  private end = 0;
  private parsed: readonly Attribute[] | undefined;
  /** The access flags in the input, or `EDITED` once the attributes have been replaced. */
  private accessAsRead = EDITED;

  constructor(access: number, nameIndex: number, descriptorIndex: number, attributes?: readonly Attribute[]) {
    this.access = access;
    this.nameIndex = nameIndex;
    this.descriptorIndex = descriptorIndex;
    this.parsed = attributes;
  }

  /** Reads a table of members. */
  static readAll(reader: ByteReader): Member[] {
    const { bytes, end } = reader;
    const members: Member[] = [];
    let left = reader.u2();
    let at = reader.at;
    for (; left > 0; left--) {
      const start = at;
      at += MEMBER_HEADER + 2;
      for (let attributes = u2At(bytes, at - 2); attributes > 0 && at <= end; attributes--)
        at += ATTRIBUTE_HEADER + (s4At(bytes, at + 2) >>> 0);
      if (at > end) throw cutShort();
      const member = new Member(u2At(bytes, start), u2At(bytes, start + 2), u2At(bytes, start + 4));
      member.bytes = bytes;
      member.start = start;
      member.end = at;
      member.accessAsRead = member.access;
      members.push(member);
    }
    reader.at = at;
    return members;
  }

  get attributes(): readonly Attribute[] {
    this.parsed ??= readAttributes(
      new ByteReader({ bytes: this.bytes, start: this.start + MEMBER_HEADER, end: this.end }),
    );
    return this.parsed;
  }

  set attributes(attributes: readonly Attribute[]) {
    this.parsed = attributes;
    this.accessAsRead = EDITED;
  }

  /** The contents of the `Code` attribute, found without parsing the others. */
  code(pool: ConstantPool): ByteRange | undefined {
    if (this.accessAsRead === EDITED) return this.attributes.find(({ nameIndex }) => pool.utf8Is(nameIndex, 'Code'));
    const { bytes } = this;
    for (let at = this.start + MEMBER_HEADER + 2, end = 0; at < this.end; at = end) {
      end = at + ATTRIBUTE_HEADER + s4At(bytes, at + 2);
      if (pool.utf8Is(u2At(bytes, at), 'Code')) return { bytes, start: at + ATTRIBUTE_HEADER, end };
    }
    return undefined;
  }

  static byteLength(members: readonly Member[]): number {
    let length = 0;
    for (let position = 0; position < members.length; position++) {
      const member = members[position] as Member;
      length +=
        member.accessAsRead === EDITED
          ? MEMBER_HEADER + attributesLength(member.attributes)
          : member.end - member.start;
    }
    return length;
  }

  /** Adjacent unchanged members are copied as one range. */
  static writeAll(out: ByteWriter, members: readonly Member[]): void {
    for (let position = 0; position < members.length; ) {
      const first = members[position++] as Member;
      if (first.access !== first.accessAsRead) {
        writeAttributes(out.u2(first.access).u2(first.nameIndex).u2(first.descriptorIndex), first.attributes);
        continue;
      }
      let { end } = first;
      for (; position < members.length; position++) {
        const next = members[position] as Member;
        if (next.access !== next.accessAsRead || next.start !== end || next.bytes !== first.bytes) break;
        end = next.end;
      }
      out.copy(first.bytes, first.start, end);
    }
  }
}

const MAGIC = 0xcafebabe;
/** The magic number, the versions, the flags, two classes and three counts. */
const CLASS_HEADER = 20;

export interface ClassFile {
  readonly minor: number;
  readonly major: number;
  readonly pool: ConstantPool;
  readonly access: number;
  readonly name: InternalName;
  readonly thisIndex: number;
  readonly superIndex: number;
  readonly interfaceIndexes: readonly number[];
  readonly fields: readonly Member[];
  readonly methods: readonly Member[];
  readonly attributes: readonly Attribute[];
}

export function readClassFile(bytes: Buffer): ClassFile {
  const reader = new ByteReader(wholeRange(bytes));
  if (reader.u4() !== MAGIC) throw new ClassFormatError('it does not start with 0xCAFEBABE');
  const minor = reader.u2();
  const major = reader.u2();
  if (major < Since.CLASS_FILES) throw new ClassFormatError(`there is no class file version ${major}`);
  const pool = new ConstantPool(reader);
  const access = reader.u2();
  const thisIndex = reader.u2();
  const superIndex = reader.u2();
  const interfaceIndexes = reader.table(() => reader.u2());
  const fields = Member.readAll(reader);
  const methods = Member.readAll(reader);
  const attributes = readAttributes(reader);
  if (reader.at !== bytes.length) throw new ClassFormatError('there are bytes after the end of the class');
  pool.bootstrapTable = findAttribute(pool, attributes, 'BootstrapMethods');
  const name = pool.className(thisIndex) as InternalName;
  return { minor, major, pool, access, name, thisIndex, superIndex, interfaceIndexes, fields, methods, attributes };
}

export function writeClassFile(file: ClassFile, pool: PoolBuilder): Buffer {
  let { attributes } = file;
  const bootstraps = pool.grownBootstrapTable();
  if (bootstraps) {
    const others = attributes.filter((each) => each !== file.pool.bootstrapTable);
    attributes = [...others, attribute(pool.utf8('BootstrapMethods'), bootstraps)];
  }
  const tables = 2 * file.interfaceIndexes.length + Member.byteLength(file.fields) + Member.byteLength(file.methods);
  const out = new ByteWriter(CLASS_HEADER + pool.byteLength + tables + attributesLength(attributes));
  pool.write(out.u4(MAGIC).u2(file.minor).u2(file.major));
  out.u2(file.access).u2(file.thisIndex).u2(file.superIndex).u2(file.interfaceIndexes.length);
  for (const index of file.interfaceIndexes) out.u2(index);
  Member.writeAll(out.u2(checkLimit(file.fields.length, MAX_U2, 'fields')), file.fields);
  Member.writeAll(out.u2(checkLimit(file.methods.length, MAX_U2, 'methods')), file.methods);
  writeAttributes(out, attributes);
  return out.bytes;
}

/** A class that extends `Object` and has no members. */
export function emptyClassFile(name: string, access: number, major: number): ClassFile {
  const names = [name, OBJECT];
  const out = new ByteWriter().u4(MAGIC).u2(0).u2(major);
  out.u2(2 * names.length + 1);
  for (const [position, text] of names.map(encodeModifiedUtf8).entries()) {
    out.u1(Tag.UTF8).u2(text.length).append(wholeRange(text));
    out.u1(Tag.CLASS).u2(2 * position + 1);
  }
  const [thisIndex, superIndex] = [2, 4];
  return readClassFile(out.u2(access).u2(thisIndex).u2(superIndex).u2(0).u2(0).u2(0).u2(0).toBuffer());
}

export function isInterface(file: ClassFile): boolean {
  return (file.access & Access.INTERFACE) !== 0;
}

export function isStatic({ access }: { readonly access: number }): boolean {
  return (access & Access.STATIC) !== 0;
}

export function superName(file: ClassFile): InternalName | undefined {
  return file.superIndex === 0 ? undefined : (file.pool.className(file.superIndex) as InternalName);
}

export function findMember(
  pool: ConstantPool,
  among: readonly Member[],
  name: string,
  descriptor?: string,
): Member | undefined {
  for (let position = 0; position < among.length; position++) {
    const member = among[position] as Member;
    if (!pool.utf8Is(member.nameIndex, name)) continue;
    if (descriptor === undefined || pool.utf8Is(member.descriptorIndex, descriptor)) return member;
  }
  return undefined;
}

/** The flags that a nested class has in its source, from its own `InnerClasses` entry (JVMS 4.7.6). */
export function nestedAccess({ pool, attributes, name }: ClassFile): number | undefined {
  const table = findAttribute(pool, attributes, 'InnerClasses');
  const rows = table ? new ByteReader(table).table((row) => row.list(4, () => row.u2())) : [];
  return rows.find(([inner = 0]) => pool.className(inner) === name)?.[3];
}
