/** Describes and writes a class that the weaver generates from scratch. */

import { Access } from './access-flags.ts';
import { assembleCode } from './assemble-code.ts';
import { attribute } from './attributes.ts';
import type { ByteRange } from './bytes.ts';
import { emptyClassFile, Member, writeClassFile } from './class-file.ts';
import { fieldRef } from './constants.ts';
import { methodDescriptor, sizeOfAll, typeOfClass } from './descriptors.ts';
import { type Code, type Instruction, load, loadAll } from './instructions.ts';
import { Op } from './opcodes.ts';
import { PoolBuilder } from './pool-builder.ts';

export interface GeneratedField {
  readonly name: string;
  readonly descriptor: string;
}

export interface GeneratedMethod extends GeneratedField {
  readonly access: number;
  /** Absent for an abstract method. */
  readonly code?: Code;
}

export interface GeneratedClass {
  readonly name: string;
  readonly access: number;
  readonly superName: string;
  readonly interfaces: readonly string[];
  /** The fields are package-private. */
  readonly fields: readonly GeneratedField[];
  readonly methods: readonly GeneratedMethod[];
}

export const HIDDEN_CLASS = Access.FINAL | Access.SUPER | Access.SYNTHETIC;

/** A method with no locals but its parameters. `max_stack` is the parameters' size plus `stack` plus four. */
export function smallMethod(
  access: number,
  name: string,
  [parameters, returns]: readonly [readonly string[], string],
  instructions: readonly Instruction[],
  stack = 0,
): GeneratedMethod {
  const maxLocals = 1 + sizeOfAll(parameters);
  const code = { maxStack: maxLocals + stack + 4, maxLocals, instructions, tryBlocks: [] };
  return { access, name, descriptor: methodDescriptor({ parameters, returns }), code };
}

/** Assigns a method's parameters, from slot 1 on, to these fields of `this`. */
export function assignFields(owner: string, fields: readonly GeneratedField[]): Instruction[] {
  const loads = loadAll(
    fields.map(({ descriptor }) => descriptor),
    1,
  );
  return fields.flatMap(({ name, descriptor }, position) => [
    load(typeOfClass(owner), 0),
    loads[position] as Instruction,
    { op: Op.PUTFIELD, constant: fieldRef(owner, name, descriptor) },
  ]);
}

export function writeGeneratedClass(
  generated: GeneratedClass,
  major: number,
  named: Readonly<Record<string, ByteRange>> = {},
): Buffer {
  const file = emptyClassFile(generated.name, generated.access, major);
  const pool = new PoolBuilder(file.pool);
  const fields = generated.fields.map(
    ({ name, descriptor }) => new Member(Access.SYNTHETIC, pool.utf8(name), pool.utf8(descriptor), []),
  );
  const methods = generated.methods.map(({ access, name, descriptor, code }) => {
    const attributes = code ? [attribute(pool.utf8('Code'), assembleCode(pool, code, major))] : [];
    return new Member(access, pool.utf8(name), pool.utf8(descriptor), attributes);
  });
  const superIndex = pool.classRef(generated.superName);
  const interfaceIndexes = generated.interfaces.map((name) => pool.classRef(name));
  const attributes = Object.entries(named).map(([name, contents]) => attribute(pool.utf8(name), contents));
  return writeClassFile({ ...file, superIndex, interfaceIndexes, fields, methods, attributes }, pool);
}
