import { ATTRIBUTE_HEADER, type Attribute, attributesLength, readAttributes, writeAttributes } from './attributes.ts';
import { type ByteRange, ByteReader, s4At, u2At } from './byte-reader.ts';
import type { ByteWriter } from './byte-writer.ts';
import type { ConstantPool } from './constant-pool.ts';

/** The flags, the name and the descriptor. */
const MEMBER_HEADER = 6;
const NO_BYTES = Buffer.alloc(0);

/** A field or a method (JVMS 4.5, 4.6). Most are never looked into, and are written back as the bytes they were. */
export class Member {
  access: number;
  readonly nameIndex: number;
  readonly descriptorIndex: number;
  private bytes: Buffer = NO_BYTES;
  private start = 0;
  private end = 0;
  private parsed: readonly Attribute[] | undefined;
  private isAsRead = false;

  constructor(access: number, nameIndex: number, descriptorIndex: number, attributes?: readonly Attribute[]) {
    this.access = access;
    this.nameIndex = nameIndex;
    this.descriptorIndex = descriptorIndex;
    this.parsed = attributes;
  }

  static read(reader: ByteReader): Member {
    const { bytes } = reader;
    const start = reader.skip(MEMBER_HEADER + 2);
    for (let left = u2At(bytes, start + MEMBER_HEADER); left > 0; left--) {
      reader.skip(s4At(bytes, reader.skip(ATTRIBUTE_HEADER) + 2) >>> 0);
    }
    const member = new Member(u2At(bytes, start), u2At(bytes, start + 2), u2At(bytes, start + 4));
    member.bytes = bytes;
    member.start = start;
    member.end = reader.at;
    member.isAsRead = true;
    return member;
  }

  get attributes(): readonly Attribute[] {
    this.parsed ??= readAttributes(
      new ByteReader({ bytes: this.bytes, start: this.start + MEMBER_HEADER, end: this.end }),
    );
    return this.parsed;
  }

  set attributes(attributes: readonly Attribute[]) {
    this.parsed = attributes;
    this.isAsRead = false;
  }

  /** The contents of the `Code` attribute, found without parsing the others. */
  code(pool: ConstantPool): ByteRange | undefined {
    if (!this.isAsRead) return this.attributes.find(({ nameIndex }) => pool.utf8Is(nameIndex, 'Code'));
    const { bytes } = this;
    for (let at = this.start + MEMBER_HEADER + 2, end = 0; at < this.end; at = end) {
      end = at + ATTRIBUTE_HEADER + s4At(bytes, at + 2);
      if (pool.utf8Is(u2At(bytes, at), 'Code')) return { bytes, start: at + ATTRIBUTE_HEADER, end };
    }
    return undefined;
  }

  static byteLength(members: readonly Member[]): number {
    let length = 0;
    for (const member of members) {
      length += member.isAsRead ? member.end - member.start : MEMBER_HEADER + attributesLength(member.attributes);
    }
    return length;
  }

  /** Neighbours that are as they were read are copied in one go. */
  static writeAll(out: ByteWriter, members: readonly Member[]): void {
    let runStart = -1;
    for (let position = 0; position < members.length; position++) {
      const member = members[position] as Member;
      if (!member.isUntouched()) {
        writeAttributes(out.u2(member.access).u2(member.nameIndex).u2(member.descriptorIndex), member.attributes);
        continue;
      }
      if (runStart < 0) runStart = member.start;
      const next = members[position + 1];
      if (next?.isUntouched() && next.bytes === member.bytes && next.start === member.end) continue;
      out.copy(member.bytes, runStart, member.end);
      runStart = -1;
    }
  }

  private isUntouched(): boolean {
    return this.isAsRead && this.access === u2At(this.bytes, this.start);
  }
}
