import { type ByteRange, ByteReader, ByteWriter, wholeRange } from './bytes.ts';
import { type ConstantPool, Tag } from './constant-pool.ts';
import type { Constant, DynamicConstant } from './constants.ts';
import { checkLimit, MAX_U2 } from './limits.ts';
import { encodeModifiedUtf8 } from './modified-utf8.ts';

/**
 * Appends to a constant pool, so that every index in use keeps its meaning. New entries are deduplicated among
 * themselves, but not against the old ones: that would decode every string, and duplicates are legal.
 */
export class PoolBuilder {
  private count: number;
  private readonly added = new ByteWriter(512);
  private readonly strings = new Map<string, number>();
  /** Keyed by the tag and the operands, packed into one number. */
  private readonly references = new Map<number, number>();
  private readonly numbers = new Map<string, number>();
  private readonly bootstraps = new Map<string, { readonly position: number; readonly indexes: readonly number[] }>();

  constructor(private readonly base: ConstantPool) {
    this.count = base.count;
  }

  private claim(tag: number, slots = 1): number {
    const index = this.count;
    this.count = checkLimit(index + slots, MAX_U2, 'constant pool entries');
    this.added.u1(tag);
    return index;
  }

  utf8(text: string): number {
    let index = this.strings.get(text);
    if (index === undefined) {
      index = this.claim(Tag.UTF8);
      this.strings.set(text, index);
      this.writeText(text);
    }
    return index;
  }

  private writeText(text: string): void {
    const { added } = this;
    const lengthAt = added.length;
    added.u2(0);
    const written = added.ascii(text);
    if (written < text.length) added.append(wholeRange(encodeModifiedUtf8(text.slice(written))));
    added.setU2(lengthAt, checkLimit(added.length - lengthAt - 2, MAX_U2, 'bytes in one name'));
  }

  private reference(tag: number, first: number, second?: number): number {
    const key = (first * 0x10000 + (second ?? 0)) * 0x20 + tag;
    let index = this.references.get(key);
    if (index === undefined) {
      index = this.claim(tag);
      this.references.set(key, index);
      if (tag === Tag.METHOD_HANDLE) this.added.u1(first);
      else this.added.u2(first);
      if (second !== undefined) this.added.u2(second);
    }
    return index;
  }

  classRef(name: string): number {
    return this.reference(Tag.CLASS, this.utf8(name));
  }

  private nameAndType({ name, descriptor }: { name: string; descriptor: string }): number {
    return this.reference(Tag.NAME_AND_TYPE, this.utf8(name), this.utf8(descriptor));
  }

  add(constant: Constant): number {
    const origin = this.base.origins.get(constant);
    if (origin !== undefined) return origin;
    const { tag } = constant;
    switch (tag) {
      case Tag.CLASS:
      case Tag.STRING:
      case Tag.METHOD_TYPE:
        return this.reference(tag, this.utf8(constant.text));
      case Tag.FIELDREF:
      case Tag.METHODREF:
      case Tag.INTERFACE_METHODREF:
        return this.reference(tag, this.classRef(constant.owner), this.nameAndType(constant));
      case Tag.METHOD_HANDLE:
        return this.reference(tag, constant.kind, this.add(constant.member));
      case Tag.DYNAMIC:
      case Tag.INVOKE_DYNAMIC:
        return this.reference(tag, this.bootstrap(constant), this.nameAndType(constant));
      default:
        return this.number(tag, constant.bits);
    }
  }

  private number(tag: number, bits: string): number {
    let index = this.numbers.get(tag + bits);
    if (index === undefined) {
      const bytes = Buffer.from(bits, 'hex');
      index = this.claim(tag, bytes.length / 4);
      this.numbers.set(tag + bits, index);
      this.added.copy(bytes, 0, bytes.length);
    }
    return index;
  }

  private bootstrapCount(): number {
    const table = this.base.bootstrapTable;
    return (table ? new ByteReader(table).u2() : 0) + this.bootstraps.size;
  }

  private bootstrap(constant: DynamicConstant): number {
    const indexes = [constant.bootstrap, ...constant.arguments].map((part) => this.add(part));
    const row = this.bootstraps.get(indexes.join()) ?? { position: this.bootstrapCount(), indexes };
    this.bootstraps.set(indexes.join(), row);
    return row.position;
  }

  /** The new contents of the `BootstrapMethods` attribute, if it has grown. */
  grownBootstrapTable(): ByteRange | undefined {
    if (this.bootstraps.size === 0) return undefined;
    const out = new ByteWriter().u2(checkLimit(this.bootstrapCount(), MAX_U2, 'bootstrap methods'));
    const table = this.base.bootstrapTable;
    if (table) out.copy(table.bytes, table.start + 2, table.end);
    for (const { indexes } of this.bootstraps.values()) {
      out.u2(indexes[0] as number).u2(indexes.length - 1);
      for (const index of indexes.slice(1)) out.u2(index);
    }
    return out.toRange();
  }

  get byteLength(): number {
    return 2 + this.base.entries.end - this.base.entries.start + this.added.length;
  }

  write(out: ByteWriter): void {
    out.u2(this.count).append(this.base.entries).append(this.added.toRange());
  }
}
