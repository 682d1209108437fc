/** Converts between descriptors and types as Java writes them, which is how plug-ins see them. */

import { checkFieldType, type MethodType, sizeOfAll } from '../../classfile/descriptors.ts';
import { checkLimit, MAX_PARAMETER_SLOTS } from '../../classfile/limits.ts';
import type { Signature } from '../../public/plugin.ts';
import { notA } from '../problems.ts';
import { checkClassName, checkList, checkText } from '../protocol.ts';

const PRIMITIVES = new Map([
  ['boolean', 'Z'],
  ['byte', 'B'],
  ['char', 'C'],
  ['short', 'S'],
  ['int', 'I'],
  ['long', 'J'],
  ['float', 'F'],
  ['double', 'D'],
  ['void', 'V'],
]);
const KEYWORDS = new Map([...PRIMITIVES].map(([keyword, descriptor]) => [descriptor, keyword]));

export function toJavaType(descriptor: string): string {
  if (descriptor !== 'V') checkFieldType(descriptor);
  if (descriptor.startsWith('[')) return `${toJavaType(descriptor.slice(1))}[]`;
  return KEYWORDS.get(descriptor) ?? descriptor.slice(1, -1).replaceAll('/', '.');
}

export function toDescriptor(given: unknown): string {
  const type = checkText(given, 'a type');
  if (type === 'void') throw notA('the type of a value', type);
  if (type.endsWith('[]')) return `[${toDescriptor(type.slice(0, -2))}`;
  return PRIMITIVES.get(type) ?? `L${checkClassName(type)};`;
}

export function toMethodType({ parameters, returns = 'void' }: Omit<Signature, 'name'>): MethodType {
  const types = checkList(parameters, 'parameter types').map(toDescriptor);
  checkLimit(sizeOfAll(types) + 1, MAX_PARAMETER_SLOTS + 1, 'parameter slots');
  return { parameters: types, returns: returns === 'void' ? 'V' : toDescriptor(returns) };
}
