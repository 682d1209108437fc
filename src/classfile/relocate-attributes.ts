/** Brings the attributes of a `Code` attribute up to date with instructions that have moved. */
import { readAnnotation } from './annotations.ts';
import { type Attribute, attribute } from './attributes.ts';
import { ByteReader } from './byte-reader.ts';
import { ByteWriter } from './byte-writer.ts';
import { ClassFormatError } from './class-format-error.ts';
import type { ConstantPool } from './constant-pool.ts';

export interface Relocation {
  /** Where a range that started or ended at this offset does now: before any code put in front of the instruction. */
  readonly boundary: (offset: number) => number;
  readonly instruction: (offset: number) => number;
  readonly exceptionEntry: (position: number) => number;
}

/** The `target_type`s that occur in code (JVMS table 4.7.20-B). */
const Target = { LOCAL_VARIABLE: 0x40, RESOURCE: 0x41, CATCH: 0x42, CAST: 0x47, LAST: 0x4b } as const;

/** It has no place in code, but holds no offset, so it is passed over and not refused. */
const SUPERTYPE_TARGET = 0x10;

/** Reads a copy of an attribute and overwrites the offsets in it, which never changes its length. */
class OffsetRewriter extends ByteReader {
  private readonly out: ByteWriter;
  private readonly moved: Relocation;

  constructor(original: Attribute, moved: Relocation) {
    const out = new ByteWriter(original.end - original.start).append(original);
    super(out.toRange());
    this.out = out;
    this.moved = moved;
  }

  private rewrite(map: (value: number) => number): void {
    this.out.setU2(this.at, map(this.u2()));
  }

  lines(): void {
    for (let left = this.u2(); left > 0; left--) {
      this.rewrite(this.moved.boundary);
      this.skip(2);
    }
  }

  /** A table whose rows begin with a start and a length. */
  ranges(restOfRow: number): void {
    for (let left = this.u2(); left > 0; left--) {
      const start = this.u2();
      const movedStart = this.moved.boundary(start);
      this.out.setU2(this.at - 2, movedStart);
      this.out.setU2(this.at, this.moved.boundary(start + this.u2()) - movedStart);
      this.skip(restOfRow);
    }
  }

  typeAnnotations(pool: ConstantPool): void {
    for (let left = this.u2(); left > 0; left--) {
      const target = this.u1();
      if (target === Target.LOCAL_VARIABLE || target === Target.RESOURCE) this.ranges(2);
      else if (target === Target.CATCH) this.rewrite(this.moved.exceptionEntry);
      else if (target > Target.CATCH && target <= Target.LAST) this.rewrite(this.moved.instruction);
      else if (target === SUPERTYPE_TARGET) this.skip(2);
      else throw new ClassFormatError(`code holds a type annotation with the target ${target}`);
      if (target >= Target.CAST) this.skip(1);
      const pathLength = this.u1();
      this.skip(2 * pathLength);
      readAnnotation(this, pool);
    }
  }
}

const REWRITES: Readonly<Record<string, (rewriter: OffsetRewriter, pool: ConstantPool) => void>> = {
  LineNumberTable: (rewriter) => rewriter.lines(),
  LocalVariableTable: (rewriter) => rewriter.ranges(6),
  LocalVariableTypeTable: (rewriter) => rewriter.ranges(6),
  RuntimeVisibleTypeAnnotations: (rewriter, pool) => rewriter.typeAnnotations(pool),
  RuntimeInvisibleTypeAnnotations: (rewriter, pool) => rewriter.typeAnnotations(pool),
};

/** An unknown attribute is kept as it is. */
export function relocateAttribute(pool: ConstantPool, original: Attribute, moved: Relocation): Attribute {
  const name = pool.utf8(original.nameIndex);
  if (!Object.hasOwn(REWRITES, name)) return original;
  const rewriter = new OffsetRewriter(original, moved);
  REWRITES[name]?.(rewriter, pool);
  return attribute(original.nameIndex, { bytes: rewriter.bytes, start: 0, end: rewriter.end });
}
