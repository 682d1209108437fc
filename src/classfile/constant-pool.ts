import { type ByteRange, ByteReader, ClassFormatError, s4At, u2At } from './bytes.ts';
import { type Constant, type DynamicConstant, isMemberRef, type MemberRef, Tag } from './constants.ts';
import { decodeModifiedUtf8 } from './modified-utf8.ts';

export { Tag };

/** By tag, the size of an entry without its tag. 0 for `Utf8`, whose length varies, and for undefined tags. */
const SIZES = new Uint8Array(256).fill(4, Tag.FIELDREF, Tag.NAME_AND_TYPE + 1);
for (const tag of [Tag.CLASS, Tag.STRING, Tag.METHOD_TYPE, Tag.MODULE, Tag.PACKAGE]) SIZES[tag] = 2;
for (const tag of [Tag.INTEGER, Tag.FLOAT, Tag.DYNAMIC, Tag.INVOKE_DYNAMIC]) SIZES[tag] = 4;
for (const tag of [Tag.LONG, Tag.DOUBLE]) SIZES[tag] = 8;
SIZES[Tag.METHOD_HANDLE] = 3;

/** Compilers nest dynamic constants two or three deep; a damaged pool may nest them in a circle. */
const MAX_NESTING = 32;

/** The constant pool as read (JVMS 4.4). Nothing is decoded until it is asked for. */
export class ConstantPool {
  readonly count: number;
  readonly entries: ByteRange;
  /** The contents of the `BootstrapMethods` attribute, which dynamic constants index. */
  bootstrapTable: ByteRange | undefined = undefined;
  /** The pool index of each constant that `constant()` has returned. */
  origins = new Map<Constant, number>();
  private readonly bytes: Buffer;
  /** The offset after each entry's tag; 0 for an index with no entry. */
  private readonly offsets: number[];
  private readonly strings: (string | undefined)[];
  private readonly constants = new Map<number, Constant>();
  private bootstraps: number[][] | undefined = undefined;

  constructor(reader: ByteReader) {
    const { bytes, end } = reader;
    const count = reader.u2();
    const offsets = new Array<number>(count).fill(0);
    let at = reader.at;
    let index = 1;
    while (index < count && at < end) {
      const tag = bytes[at++] as number;
      const size =
        tag === Tag.UTF8 ? 2 + ((bytes[at] as number) << 8) + (bytes[at + 1] as number) : (SIZES[tag] as number);
      if (size === 0) throw new ClassFormatError(`constant ${index} has the unknown tag ${tag}`);
      offsets[index] = at;
      index += tag === Tag.LONG || tag === Tag.DOUBLE ? 2 : 1;
      at += size;
    }
    if (index !== count || !(at <= end)) throw new ClassFormatError('the constant pool is cut short or miscounted');
    this.offsets = offsets;
    this.strings = new Array(count);
    this.bytes = bytes;
    this.count = count;
    this.entries = { bytes, start: reader.skip(at - reader.at), end: at };
  }

  /** Returns 0 for an index with no entry. */
  tag(index: number): number {
    const at = this.offsets[index];
    return at ? (this.bytes[at - 1] as number) : 0;
  }

  /** The position after the tag of an entry, which must have that tag. */
  offset(index: number, tag: number): number {
    const at = this.offsets[index];
    if (!at || this.bytes[at - 1] !== tag) throw wrongConstant(index);
    return at;
  }

  utf8(index: number): string {
    let text = this.strings[index];
    if (text === undefined) {
      const at = this.offset(index, Tag.UTF8);
      text = decodeModifiedUtf8(this.bytes, at + 2, at + 2 + u2At(this.bytes, at));
      this.strings[index] = text;
    }
    return text;
  }

  /** Compares without decoding, as long as `text` is ASCII. */
  utf8Is(index: number, text: string): boolean {
    const known = this.strings[index];
    return known === undefined ? this.spells(index, text) : known === text;
  }

  private spells(index: number, text: string): boolean {
    const { bytes } = this;
    const at = this.offset(index, Tag.UTF8) + 2;
    const length = ((bytes[at - 2] as number) << 8) | (bytes[at - 1] as number);
    if (length < text.length) return false;
    for (let position = 0; position < text.length; position++) {
      const unit = text.charCodeAt(position);
      if (unit === 0 || unit >= 0x80) return this.utf8(index) === text;
      if (bytes[at + position] !== unit) return false;
    }
    if (length === text.length) this.strings[index] = text;
    return length === text.length;
  }

  className(index: number): string {
    return this.nameAt(index, Tag.CLASS);
  }

  /** The name in an entry for a class, a module or a package. */
  nameAt(index: number, tag: number): string {
    return this.utf8(u2At(this.bytes, this.offset(index, tag)));
  }

  /** Where the characters of a `Utf8` entry start in the class's bytes. */
  textAt(index: number): number {
    return this.offset(index, Tag.UTF8) + 2;
  }

  /** The offset of the name's characters, for a member reference or a dynamic constant. */
  memberNameAt(index: number): number {
    return this.partAt(index, 0);
  }

  descriptorAt(index: number): number {
    return this.partAt(index, 2);
  }

  private partAt(index: number, part: number): number {
    const { bytes, offsets } = this;
    const at = offsets[index] as number;
    const pair = offsets[((bytes[at + 2] as number) << 8) | (bytes[at + 3] as number)] as number;
    const text = offsets[((bytes[pair + part] as number) << 8) | (bytes[pair + part + 1] as number)] as number;
    if (bytes[pair - 1] !== Tag.NAME_AND_TYPE || bytes[text - 1] !== Tag.UTF8) throw wrongConstant(index);
    return text + 2;
  }

  /** The index of the class in a member reference. */
  ownerIndex(index: number): number {
    return u2At(this.bytes, this.offsets[index] as number);
  }

  integer(index: number): number {
    return s4At(this.bytes, this.offset(index, Tag.INTEGER));
  }

  /** The indexes of the references to methods or fields of this name and descriptor, whatever their owner. */
  findMethodRefs(name: string, descriptor: string): number[] {
    const { bytes, offsets } = this;
    const isField = !descriptor.startsWith('(');
    const found: number[] = [];
    for (let index = 1, { count } = this; index < count; index++) {
      const at = offsets[index] as number;
      const tag = at && bytes[at - 1];
      if (isField ? tag !== Tag.FIELDREF : tag !== Tag.METHODREF && tag !== Tag.INTERFACE_METHODREF) continue;
      const pair = this.offset(u2At(bytes, at + 2), Tag.NAME_AND_TYPE);
      if (this.spells(u2At(bytes, pair), name) && this.utf8Is(u2At(bytes, pair + 2), descriptor)) found.push(index);
    }
    return found;
  }

  /** Whether a method handle refers to one of these members. */
  hasHandleTo(members: ReadonlyMap<number, unknown>): boolean {
    const { bytes, offsets, count } = this;
    for (let index = 1; index < count; index++) {
      const at = offsets[index] as number;
      if (at > 0 && bytes[at - 1] === Tag.METHOD_HANDLE && members.has(u2At(bytes, at + 1))) return true;
    }
    return false;
  }

  memberRef(index: number): MemberRef {
    const constant = this.constant(index);
    if (!isMemberRef(constant)) throw wrongConstant(index);
    return constant;
  }

  constant(index: number, depth = 0): Constant {
    let constant = this.constants.get(index);
    if (constant === undefined) {
      if (depth > MAX_NESTING) throw new ClassFormatError(`constant ${index} is defined in terms of itself`);
      constant = this.resolve(index, depth + 1);
      this.constants.set(index, constant);
      this.origins.set(constant, index);
    }
    return constant;
  }

  private resolve(index: number, depth: number): Constant {
    const { bytes } = this;
    const tag = this.tag(index);
    const at = this.offsets[index] as number;
    switch (tag) {
      case Tag.INTEGER:
      case Tag.FLOAT:
      case Tag.LONG:
      case Tag.DOUBLE:
        return { tag, bits: bytes.toString('hex', at, at + (SIZES[tag] as number)) };
      case Tag.CLASS:
      case Tag.STRING:
      case Tag.METHOD_TYPE:
        return { tag, text: this.utf8(u2At(bytes, at)) };
      case Tag.FIELDREF:
      case Tag.METHODREF:
      case Tag.INTERFACE_METHODREF: {
        const owner = this.className(u2At(bytes, at));
        const { name, descriptor } = this.nameAndType(u2At(bytes, at + 2));
        return { tag, owner, name, descriptor };
      }
      case Tag.METHOD_HANDLE: {
        const member = this.constant(u2At(bytes, at + 1), depth);
        if (!isMemberRef(member)) throw wrongConstant(index);
        return { tag, kind: bytes[at] as number, member };
      }
      case Tag.DYNAMIC:
      case Tag.INVOKE_DYNAMIC:
        return { tag, ...this.nameAndType(u2At(bytes, at + 2)), ...this.bootstrap(u2At(bytes, at), depth) };
      default:
        throw wrongConstant(index);
    }
  }

  nameAndType(index: number): Pick<MemberRef, 'name' | 'descriptor'> {
    const at = this.offset(index, Tag.NAME_AND_TYPE);
    return { name: this.utf8(u2At(this.bytes, at)), descriptor: this.utf8(u2At(this.bytes, at + 2)) };
  }

  private bootstrap(position: number, depth: number): Pick<DynamicConstant, 'bootstrap' | 'arguments'> {
    this.bootstraps ??=
      this.bootstrapTable &&
      new ByteReader(this.bootstrapTable).table((row) => [row.u2(), ...row.table(() => row.u2())]);
    const [bootstrap, ...rest] = (this.bootstraps?.[position] ?? []).map((index) => this.constant(index, depth));
    if (bootstrap?.tag !== Tag.METHOD_HANDLE) throw new ClassFormatError(`bootstrap method ${position} is missing`);
    return { bootstrap, arguments: rest };
  }
}

export function wrongConstant(index: number): ClassFormatError {
  return new ClassFormatError(`constant ${index} is missing or of the wrong kind`);
}
