/**
 * Compiles a plug-in's expressions to bytecode. Expressions have no branches, so the code needs no frames. Casts are
 * inserted so that the code verifies.
 */

import { Tag } from '../../classfile/constant-pool.ts';
import { fieldRef, methodRef } from '../../classfile/constants.ts';
import { convert, unboxedType } from '../../classfile/conversions.ts';
import {
  classOfType,
  isReference,
  methodDescriptor,
  OBJECT_TYPE,
  STRING_TYPE,
  sizeOf,
  sizeOfAll,
  typeOfClass,
} from '../../classfile/descriptors.ts';
import { type Instruction, invoke, load, pushInt, pushString, withClass } from '../../classfile/instructions.ts';
import { Since } from '../../classfile/limits.ts';
import { Op } from '../../classfile/opcodes.ts';
import { NEW_ARRAY_ELEMENTS } from '../../classfile/stack-effects.ts';
import type { Expression } from '../../public/plugin.ts';
import { misuse, notA } from '../problems.ts';
import { checkClassName, checkList, checkMemberName, checkObject } from '../protocol.ts';
import { toDescriptor, toJavaType, toMethodType } from './java-types.ts';

/** The method that the code is for. */
export interface Scope {
  readonly major: number;
  /** Absent where there is no usable `this`. */
  readonly thisType: string | undefined;
  readonly firstSlot: number;
  readonly parameters: readonly string[];
}

type Having<Key extends string> = Extract<Expression, Record<Key, unknown>>;

const INTEGER_RANGES: Readonly<Record<string, readonly [bigint, bigint]>> = {
  B: [-0x80n, 0x7fn],
  C: [0n, 0xffffn],
  S: [-0x8000n, 0x7fffn],
  I: [-(2n ** 31n), 2n ** 31n - 1n],
  J: [-(2n ** 63n), 2n ** 63n - 1n],
};
/** The element types in the order of the opcodes from `iastore` on (JVMS 6.5). */
const ARRAY_STORE_TYPES = 'IJFDLBCS';
/** The types that a literal may be assigned to, such as `Object`, `Comparable` and `Serializable`. */
const GENERAL_TYPES = /^Ljava\/(?:lang|io)\/[\w/]+;$/;
const CLASS_TYPE = 'Ljava/lang/Class;';
/** The stack slots that `convert` needs above the value. */
const CONVERSION_SLOTS = 2;

function pushNumber(value: number | bigint, type: string): Instruction | undefined {
  const bits = Buffer.alloc(4 * sizeOf(type));
  const range = INTEGER_RANGES[type];
  if (type === 'F') bits.writeFloatBE(Number(value));
  else if (type === 'D') bits.writeDoubleBE(Number(value));
  else if (!range || !(typeof value === 'bigint' || Number.isSafeInteger(value))) return undefined;
  else if (value < range[0] || value > range[1]) return undefined;
  else if (type === 'J') bits.writeBigInt64BE(BigInt(value));
  else if (value >= 0 && value <= 0x7fff) return pushInt(Number(value));
  else bits.writeInt32BE(Number(value));
  const tag = ({ F: Tag.FLOAT, D: Tag.DOUBLE, J: Tag.LONG } as const)[type] ?? Tag.INTEGER;
  return { op: Op.LDC, constant: { tag, bits: bits.toString('hex') } };
}

export class ExpressionCompiler {
  readonly instructions: Instruction[] = [];
  maxStack = 0;

  constructor(private readonly scope: Scope) {}

  /** Compiles a body. The last value is converted to `returns` and left on the stack, and the others are dropped. */
  body(given: readonly Expression[], returns: string): this {
    const body = checkList(given, 'expressions');
    if (body.length === 0 && returns !== 'V') throw misuse.wrongType(toJavaType(returns), undefined);
    for (const [position, each] of body.entries()) this.value(each, position === body.length - 1 ? returns : 'V', 0);
    return this;
  }

  /** `depth` is the number of stack slots already in use. */
  private value(expression: Expression, wanted: string, depth: number): void {
    this.maxStack = Math.max(this.maxStack, depth + 2 + CONVERSION_SLOTS);
    const type = this.push(expression, wanted, depth);
    if (type === undefined || (type === 'V' && wanted !== 'V')) throw misuse.wrongType(toJavaType(wanted), expression);
    this.instructions.push(...convert(type, wanted));
  }

  private emit(type: string, instruction: Instruction): string {
    this.instructions.push(instruction);
    return type;
  }

  /** Returns the type of the pushed value, or undefined if the expression cannot be converted to `wanted`. */
  private push(expression: Expression, wanted: string, depth: number): string | undefined {
    if (expression === null) return isReference(wanted) ? this.emit(wanted, { op: Op.ACONST_NULL }) : undefined;
    if (typeof expression !== 'object') return this.literal(expression, wanted);
    if (Array.isArray(expression)) return this.array(expression, wanted, depth);
    if ('call' in expression) return this.call(expression, depth);
    if ('new' in expression) return this.creation(expression, depth);
    if ('staticField' in expression) return this.field(expression);
    if ('parameter' in expression) return this.parameter(expression);
    if ('class' in expression) return this.classLiteral(expression);
    if (!('this' in expression)) throw notA('an expression', expression);
    if (this.scope.thisType === undefined) throw misuse.noThis();
    return this.emit(this.scope.thisType, load(this.scope.thisType, 0));
  }

  private literal(value: unknown, wanted: string): string | undefined {
    const primitive = isReference(wanted) ? unboxedType(wanted) : wanted;
    if (primitive === undefined && !GENERAL_TYPES.test(wanted)) return undefined;
    if (typeof value === 'string') {
      if (primitive === 'C' && value.length === 1) return this.literal(value.charCodeAt(0), wanted);
      return primitive === undefined ? this.emit(STRING_TYPE, pushString(value)) : undefined;
    }
    if (wanted === STRING_TYPE) return undefined;
    if (typeof value === 'boolean') return (primitive ?? 'Z') === 'Z' ? this.emit('Z', pushInt(+value)) : undefined;
    if (typeof value !== 'number' && typeof value !== 'bigint') throw notA('an expression', value);
    const type = primitive ?? (typeof value === 'bigint' ? 'J' : (value | 0) === value ? 'I' : 'D');
    const instruction = pushNumber(value, type);
    return instruction && this.emit(type, instruction);
  }

  private array(items: readonly Expression[], wanted: string, depth: number): string | undefined {
    if (!wanted.startsWith('[') && wanted !== OBJECT_TYPE) return undefined;
    const element = wanted === OBJECT_TYPE ? OBJECT_TYPE : wanted.slice(1);
    const storedAs = isReference(element) ? 'L' : element.replace('Z', 'B');
    this.value(items.length, 'I', depth);
    this.instructions.push(
      isReference(element)
        ? withClass(Op.ANEWARRAY, classOfType(element))
        : { op: Op.NEWARRAY, value: NEW_ARRAY_ELEMENTS.indexOf(element) },
    );
    for (const [position, item] of items.entries()) {
      this.instructions.push({ op: Op.DUP });
      this.value(position, 'I', depth + 2);
      this.value(item, element, depth + 3);
      this.instructions.push({ op: Op.IASTORE + ARRAY_STORE_TYPES.indexOf(storedAs) });
    }
    return `[${element}`;
  }

  private arguments(name: string, given: Having<'call'>['arguments'], types: readonly string[], depth: number): void {
    const values = checkList(given, 'arguments');
    if (values.length !== types.length) throw misuse.argumentCount(name, types.length, values.length);
    for (const [position, type] of types.entries())
      this.value(values[position] as Expression, type, depth + sizeOfAll(types.slice(0, position)));
  }

  private call(call: Having<'call'>, depth: number): string {
    checkObject(call, 'a call', ['call', 'owner', 'ownerIsInterface', 'parameters', 'returns', 'on', 'arguments']);
    const [owner, name, type] = [checkClassName(call.owner), checkMemberName(call.call), toMethodType(call)];
    const { on, ownerIsInterface = false } = call;
    if (on !== undefined) this.value(on, typeOfClass(owner), depth);
    else if (ownerIsInterface && this.scope.major < Since.INTERFACE_CODE)
      throw misuse.oldClass('a call to a static method of an interface');
    this.arguments(name, call.arguments, type.parameters, depth + 1);
    const op = on === undefined ? Op.INVOKESTATIC : ownerIsInterface ? Op.INVOKEINTERFACE : Op.INVOKEVIRTUAL;
    return this.emit(type.returns, { op, constant: methodRef(owner, name, methodDescriptor(type), ownerIsInterface) });
  }

  private creation(creation: Having<'new'>, depth: number): string {
    checkObject(creation, 'a new', ['new', 'parameters', 'arguments']);
    const [owner, type] = [checkClassName(creation.new), toMethodType(creation)];
    this.instructions.push(withClass(Op.NEW, owner), { op: Op.DUP });
    this.arguments(creation.new, creation.arguments, type.parameters, depth + 2);
    return this.emit(typeOfClass(owner), invoke(Op.INVOKESPECIAL, owner, '<init>', methodDescriptor(type)));
  }

  private field(field: Having<'staticField'>): string {
    checkObject(field, 'a field', ['staticField', 'owner', 'type']);
    const type = toDescriptor(field.type);
    const constant = fieldRef(checkClassName(field.owner), checkMemberName(field.staticField), type);
    return this.emit(type, { op: Op.GETSTATIC, constant });
  }

  private parameter({ parameter }: Having<'parameter'>): string {
    const { parameters, firstSlot } = this.scope;
    const type = Number.isInteger(parameter) ? parameters[parameter] : undefined;
    if (type === undefined) throw notA(`the position of one of ${parameters.length} parameters, from 0`, parameter);
    return this.emit(type, load(type, firstSlot + sizeOfAll(parameters.slice(0, parameter))));
  }

  private classLiteral(literal: Having<'class'>): string {
    const type = toDescriptor(literal.class);
    if (!isReference(type)) throw notA('a class or an array type', literal.class);
    if (this.scope.major < Since.CLASS_LITERALS) throw misuse.oldClass('a class literal');
    return this.emit(CLASS_TYPE, withClass(Op.LDC, classOfType(type)));
  }
}
