/** The names of local variables, which debuggers show (JVMS 4.7.13 and 4.7.14). */
import { type Attribute, attribute } from './attributes.ts';
import { ByteReader, ByteWriter } from './bytes.ts';
import type { CodeAttribute } from './code-attribute.ts';
import type { ConstantPool } from './constant-pool.ts';
import { isReference, sizeOf } from './descriptors.ts';
import { NULL, slotsOf, TOP } from './frames.ts';
import type { Instruction, LocalName, Variable } from './instructions.ts';
import { checkLimit, MAX_U2 } from './limits.ts';
import { flatMapPacked } from './map-packed.ts';
import type { PoolBuilder } from './pool-builder.ts';

export type { Variable };

const NAMES = 'LocalVariableTable';
const SIGNATURES = 'LocalVariableTypeTable';

function readRows(pool: ConstantPool, code: CodeAttribute, table: string): Variable[] {
  const tables = code.attributes.filter(({ nameIndex }) => pool.utf8Is(nameIndex, table));
  return flatMapPacked(tables, (each) =>
    new ByteReader(each).table((row) => {
      const start = row.u2();
      const end = start + row.u2();
      return { start, end, name: pool.utf8(row.u2()), descriptor: pool.utf8(row.u2()), slot: row.u2() };
    }),
  );
}

export function readVariables(pool: ConstantPool, code: CodeAttribute): Variable[] {
  const generic = readRows(pool, code, SIGNATURES);
  return readRows(pool, code, NAMES).map((row) => {
    const signature = generic.find(({ start, slot }) => start === row.start && slot === row.slot)?.descriptor;
    return signature === undefined ? row : { ...row, signature };
  });
}

export function writeVariables(pool: PoolBuilder, variables: readonly Variable[]): Attribute[] {
  const table = (name: string, rows: readonly Variable[], type: 'descriptor' | 'signature'): Attribute[] => {
    if (rows.length === 0) return [];
    const out = new ByteWriter(2 + 10 * rows.length).u2(checkLimit(rows.length, MAX_U2, 'names of variables'));
    for (const row of rows) {
      out.u2(row.start).u2(row.end - row.start);
      out
        .u2(pool.utf8(row.name))
        .u2(pool.utf8(row[type] as string))
        .u2(row.slot);
    }
    return [attribute(pool.utf8(name), out.toRange())];
  };
  const generic = variables.filter(({ signature }) => signature !== undefined);
  return table(NAMES, variables, 'descriptor').concat(table(SIGNATURES, generic, 'signature'));
}

function canHold({ descriptor }: LocalName, type: string): boolean {
  return isReference(descriptor) ? isReference(type) || type === NULL : slotsOf([descriptor])[0] === type;
}

/**
 * Computes the LocalVariableTable's ranges while code is assembled. Hook code attaches a variable's name to the
 * instruction that stores the variable, so that the passes which rewrite the code need not update ranges. A variable is
 * visible until its slot gets another value, or a frame drops the slot.
 */
export class VariableRanges {
  private readonly rows: Variable[] = [];
  /** By slot, the variable that was stored last. */
  private readonly names: (LocalName | undefined)[];
  private readonly isHeld: boolean[];
  /** By slot, the offset from which the variable has been visible. */
  private readonly since: (number | undefined)[];
  private readonly hiddenFrom: number[] = [];

  /** `parameters` are by slot. */
  constructor(private readonly parameters: readonly (LocalName | undefined)[]) {
    this.names = [...parameters];
    this.isHeld = this.names.map((name) => name !== undefined);
    this.since = this.names.map((name) => name && 0);
  }

  private close(slot: number, end: number): void {
    const variable = this.names[slot];
    const start = this.since[slot];
    if (variable && start !== undefined && start < end) {
      const { name, descriptor, signature } = variable;
      this.rows.push({ name, descriptor, signature, slot, start, end });
    }
    this.since[slot] = undefined;
  }

  private update(slot: number, offset: number): void {
    if (this.isHeld[slot] && this.hiddenFrom.every((first) => slot < first)) this.since[slot] ??= offset;
    else this.close(slot, offset);
  }

  /** `offset` is that of the next instruction. */
  stored({ value: slot = 0, variable }: Instruction, offset: number): void {
    const held = this.names[slot];
    if (this.parameters[slot] || (!held && !variable)) return;
    if (held?.name !== variable?.name || held?.descriptor !== variable?.descriptor) this.close(slot, offset);
    this.names[slot] = variable;
    this.isHeld[slot] = variable !== undefined;
    this.update(slot, offset);
  }

  labelled({ frame, hides }: Instruction, offset: number): void {
    if (hides === 'no more') this.hiddenFrom.pop();
    else if (hides !== undefined) this.hiddenFrom.push(hides);
    else if (!frame) return;
    this.names.forEach((name, slot) => {
      if (name && frame) this.isHeld[slot] = canHold(name, frame.locals[slot] ?? TOP);
      this.update(slot, offset);
    });
  }

  /** The parameters come first, since some libraries take their names from the first rows. */
  finish(length: number): Variable[] {
    for (let slot = 0; slot < this.names.length; slot++) this.close(slot, length);
    return this.rows.sort((a, b) => a.start - b.start || a.slot - b.slot);
  }
}

/** The names of parameters of these types, by slot. */
export function namesBySlot(
  types: readonly string[],
  names: readonly (string | undefined)[],
): (LocalName | undefined)[] {
  return flatMapPacked(types, (descriptor, position) => {
    const name = names[position];
    const first = name === undefined ? undefined : { name, descriptor };
    return sizeOf(descriptor) === 2 ? [first, undefined] : [first];
  });
}
