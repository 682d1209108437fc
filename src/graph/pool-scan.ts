/** One walk over a constant pool (JVMS 4.4) that decodes no string. Its arrays serve class after class. */
import { ClassFormatError } from '../classfile/class-format-error.ts';
import { Tag } from '../classfile/constant-tags.ts';
import { decodeModifiedUtf8 } from '../classfile/modified-utf8.ts';
import { type TableBuilder, viewOf } from './packed-table.ts';

const MAGIC = 0xcafebabe;
const POOL_COUNT_AT = 8;
const MAX_POOL_COUNT = 0x10000;

/** An entry's size with its tag, by tag. 0 for UTF8, whose size varies, and for unknown tags. */
const ENTRY_SIZES = new Uint8Array(256);
for (const [size, tags] of [
  [3, [Tag.CLASS, Tag.STRING, Tag.METHOD_TYPE, Tag.MODULE, Tag.PACKAGE]],
  [4, [Tag.METHOD_HANDLE]],
  [5, [Tag.INTEGER, Tag.FLOAT, Tag.FIELDREF, Tag.METHODREF, Tag.INTERFACE_METHODREF]],
  [5, [Tag.NAME_AND_TYPE, Tag.DYNAMIC, Tag.INVOKE_DYNAMIC]],
  [9, [Tag.LONG, Tag.DOUBLE]],
] as const) {
  for (const tag of tags) ENTRY_SIZES[tag] = size;
}

export class PoolScan {
  bytes: Buffer = Buffer.alloc(0);
  view: DataView = viewOf(this.bytes);
  /** The positions of the method references' bodies. */
  readonly methodRefs = new Int32Array(MAX_POOL_COUNT);
  methodRefCount = 0;
  /** The positions of the invokedynamic entries' bodies. */
  callSites: number[] = [];
  private count = 0;
  /** The position of each entry's tag; 0 for the unusable index after a long or a double. */
  private readonly positions = new Int32Array(MAX_POOL_COUNT);
  /** By pool index, the string's id in the member table plus one, or 0 until it is interned. */
  private readonly ids = new Int32Array(MAX_POOL_COUNT);

  /** Returns the position after the pool. Reading past the end throws a RangeError, here and in every other method. */
  scan(bytes: Buffer): number {
    const view = viewOf(bytes);
    this.bytes = bytes;
    this.view = view;
    if (bytes.length < 4 || view.getUint32(0) !== MAGIC) {
      throw new ClassFormatError(bytes.length === 0 ? 'it is empty' : 'it does not start with 0xCAFEBABE');
    }
    const { positions, methodRefs, ids } = this;
    const count = view.getUint16(POOL_COUNT_AT);
    let methodRefCount = 0;
    let at = POOL_COUNT_AT + 2;
    this.callSites = [];
    for (let index = 1; index < count; index++) {
      const tag = view.getUint8(at);
      positions[index] = at;
      if (tag === Tag.UTF8) {
        ids[index] = 0;
        at += 3 + view.getUint16(at + 1);
        continue;
      }
      const size = ENTRY_SIZES[tag] as number;
      if (tag === Tag.METHODREF || tag === Tag.INTERFACE_METHODREF) methodRefs[methodRefCount++] = at + 1;
      else if (tag === Tag.INVOKE_DYNAMIC) this.callSites.push(at + 1);
      else if (tag === Tag.LONG || tag === Tag.DOUBLE) positions[++index] = 0;
      else if (size === 0) throw new ClassFormatError(`constant ${index} has the unknown tag ${tag}`);
      at += size;
    }
    this.count = count;
    this.methodRefCount = methodRefCount;
    return at;
  }

  /** The position of the body of an entry that must have this tag. */
  body(index: number, tag: number): number {
    const position = index < this.count ? (this.positions[index] as number) : 0;
    if (position === 0 || this.bytes[position] !== tag) {
      throw new ClassFormatError(`constant ${index} is missing or of the wrong kind`);
    }
    return position + 1;
  }

  /** The index of the name of a class entry. */
  className(index: number): number {
    return this.view.getUint16(this.body(index, Tag.CLASS));
  }

  /** The index of the name of the class that owns a method handle's target. */
  handleOwner(index: number): number {
    const member = this.view.getUint16(this.body(index, Tag.METHOD_HANDLE) + 1);
    const tag = this.bytes[this.positions[member] as number] as number;
    return this.className(this.view.getUint16(this.body(member, tag)));
  }

  text(index: number): string {
    const body = this.body(index, Tag.UTF8);
    return decodeModifiedUtf8(this.bytes, body + 2, body + 2 + this.view.getUint16(body));
  }

  /** Whether a string entry is this ASCII text. */
  is(index: number, ascii: string): boolean {
    const body = this.body(index, Tag.UTF8);
    if (this.view.getUint16(body) !== ascii.length) return false;
    for (let at = 0; at < ascii.length; at++) if (this.bytes[body + 2 + at] !== ascii.charCodeAt(at)) return false;
    return true;
  }

  /** Interns a string entry, less `trim` bytes at either end. */
  intern(table: TableBuilder, index: number, trim = 0): number {
    const body = this.body(index, Tag.UTF8);
    return table.intern(this.view, body + 2 + trim, Math.max(0, this.view.getUint16(body) - 2 * trim));
  }

  /** As `intern`, hashing each entry once. All calls must name the same table. */
  internOnce(table: TableBuilder, index: number): number {
    const body = this.body(index, Tag.UTF8);
    const known = this.ids[index] as number;
    if (known !== 0) return known - 1;
    const id = table.intern(this.view, body + 2, this.view.getUint16(body));
    this.ids[index] = id + 1;
    return id;
  }
}
