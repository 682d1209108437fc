/** Scans a constant pool (JVMS 4.4) once, without decoding any string. The arrays are reused for each class. */

import { ClassFormatError } from '../classfile/bytes.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { decodeModifiedUtf8 } from '../classfile/modified-utf8.ts';
import type { TableBuilder } from './table-builder.ts';

const MAGIC = 0xcafebabe | 0;
const POOL_COUNT_AT = 8;
const MAX_POOL_COUNT = 0x10000;
const { UTF8, CLASS, NAME_AND_TYPE, FIELDREF, METHODREF, INTERFACE_METHODREF, INVOKE_DYNAMIC, METHOD_HANDLE } = Tag;

/** An entry's size with its tag, by tag. 0 for UTF8, whose size varies, and for unknown tags. */
const ENTRY_SIZES = new Uint8Array(256);
const WIDE_ENTRY = 9;
for (const [size, tags] of [
  [3, [Tag.CLASS, Tag.STRING, Tag.METHOD_TYPE, Tag.MODULE, Tag.PACKAGE]],
  [4, [Tag.METHOD_HANDLE]],
  [5, [Tag.INTEGER, Tag.FLOAT, Tag.FIELDREF, Tag.METHODREF, Tag.INTERFACE_METHODREF]],
  [5, [Tag.NAME_AND_TYPE, Tag.DYNAMIC, Tag.INVOKE_DYNAMIC]],
  [WIDE_ENTRY, [Tag.LONG, Tag.DOUBLE]],
] as const) {
  for (const tag of tags) ENTRY_SIZES[tag] = size;
}

/** The two u2 values in the four bytes after an entry's tag. */
export function first(operands: number): number {
  return operands >>> 16;
}

export function second(operands: number): number {
  return operands & 0xffff;
}

function wrongConstant(index: number): ClassFormatError {
  return new ClassFormatError(`constant ${index} is missing or of the wrong kind`);
}

export class PoolScan {
  view: DataView = new DataView(new ArrayBuffer(0));
  private bytes: Buffer = Buffer.alloc(0);
  /** The operands of the references to methods and to fields, and of the invokedynamic entries. */
  readonly methodRefs = new Int32Array(MAX_POOL_COUNT);
  methodRefCount = 0;
  readonly fieldRefs = new Int32Array(MAX_POOL_COUNT);
  fieldRefCount = 0;
  readonly callSites = new Int32Array(MAX_POOL_COUNT);
  callSiteCount = 0;
  private count = 0;
  /** By pool index. The tag is 0 where there is no entry. */
  private readonly tags = new Uint8Array(MAX_POOL_COUNT + 1);
  private readonly operandsAt = new Int32Array(MAX_POOL_COUNT);
  private readonly textAt = new Int32Array(MAX_POOL_COUNT);
  /** A string's id in the member table plus one, or 0 until it is interned. */
  private readonly ids = new Int32Array(MAX_POOL_COUNT);

  /** Returns the position after the pool. Reading past the end throws a RangeError, here and in every other method. */
  scan(bytes: Buffer): number {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.bytes = bytes;
    this.view = view;
    if (bytes.length < 4 || view.getInt32(0) !== MAGIC) {
      throw new ClassFormatError(bytes.length === 0 ? 'it is empty' : 'it does not start with 0xCAFEBABE');
    }
    const { tags, operandsAt, textAt, methodRefs, fieldRefs, callSites, ids } = this;
    const count = view.getUint16(POOL_COUNT_AT);
    tags.fill(0, 0, this.count + 1);
    ids.fill(0, 0, this.count);
    this.count = count;
    let methodRefCount = 0;
    let fieldRefCount = 0;
    let callSiteCount = 0;
    let at = POOL_COUNT_AT + 2;
    for (let index = 1; index < count; index++) {
      const tag = view.getUint8(at);
      const operands = view.getInt32(at + 1);
      const size = ENTRY_SIZES[tag] as number;
      tags[index] = tag;
      operandsAt[index] = operands;
      textAt[index] = at + 3;
      at += tag === UTF8 ? 3 + (operands >>> 16) : size;
      if (tag === UTF8) continue;
      if (size === 0) throw new ClassFormatError(`constant ${index} has the unknown tag ${tag}`);
      if (tag === METHODREF || tag === INTERFACE_METHODREF) methodRefs[methodRefCount++] = operands;
      else if (tag === FIELDREF) fieldRefs[fieldRefCount++] = operands;
      else if (tag === INVOKE_DYNAMIC) callSites[callSiteCount++] = operands;
      else if (size === WIDE_ENTRY) index++;
    }
    this.methodRefCount = methodRefCount;
    this.fieldRefCount = fieldRefCount;
    this.callSiteCount = callSiteCount;
    return at;
  }

  private operands(index: number, tag: number): number {
    if (this.tags[index] !== tag) throw wrongConstant(index);
    return this.operandsAt[index] as number;
  }

  /** The index of the name of a class entry. */
  className(index: number): number {
    return this.operands(index, CLASS) >>> 16;
  }

  nameAndType(index: number): number {
    return this.operands(index, NAME_AND_TYPE);
  }

  /** The index of the name of the class that owns a method handle's target. */
  handleOwner(index: number): number {
    const member = (this.operands(index, METHOD_HANDLE) >>> 8) & 0xffff;
    return this.className(first(this.operands(member, this.tags[member] || METHODREF)));
  }

  lengthOf(index: number): number {
    return this.operands(index, UTF8) >>> 16;
  }

  text(index: number): string {
    const start = this.textAt[index] as number;
    return decodeModifiedUtf8(this.bytes, start, start + this.lengthOf(index));
  }

  /** Returns a Utf8 entry as Latin-1, without `trim` bytes at each end. */
  private raw(index: number, trim = 0): string {
    const start = this.textAt[index] as number;
    return this.bytes.toString('latin1', start + trim, start + this.lengthOf(index) - trim);
  }

  /** Whether a string entry is this ASCII text. */
  is(index: number, ascii: string): boolean {
    return this.lengthOf(index) === ascii.length && this.raw(index) === ascii;
  }

  /** Interns a string entry, less `trim` bytes at either end. */
  intern(table: TableBuilder, index: number, trim: number): number {
    return table.intern(this.raw(index, trim));
  }

  /**
   * Interns a Utf8 entry and appends its id to the table. The id is cached by pool index, so every call must pass the
   * same table.
   */
  addTo(table: TableBuilder, index: number): void {
    if (this.ids[index] === 0) this.ids[index] = this.intern(table, index, 0) + 1;
    table.add((this.ids[index] as number) - 1);
  }
}
