import type { Branded } from '../base/brand.ts';

/** A class name with slashes, `a/Outer$Inner` (JVMS 4.2.1). */
export type InternalName = Branded<'InternalName'>;
/** A field or method descriptor (JVMS 4.3). */
export type Descriptor = Branded<'Descriptor'>;

export const OBJECT = 'java/lang/Object' as InternalName;

export function toInternalName(binaryName: string): InternalName {
  return binaryName.replaceAll('.', '/') as InternalName;
}

export function toBinaryName(name: InternalName): string {
  return name.replaceAll('/', '.');
}

export function packageOf(name: InternalName): string {
  return name.slice(0, Math.max(0, name.lastIndexOf('/')));
}

const PRIMITIVE_NAMES: Readonly<Record<string, string>> = {
  B: 'byte',
  C: 'char',
  D: 'double',
  F: 'float',
  I: 'int',
  J: 'long',
  S: 'short',
  V: 'void',
  Z: 'boolean',
};

/** A method or a field as Java source would declare it, for messages: `void send(java.lang.String, int[])`. */
export function showMethod(name: string, descriptor: string): string {
  const types = [...descriptor.matchAll(/(\[*)(?:L([^;]*);|([A-Z]))/g)].map(
    ([, dimensions = '', className, primitive = '']) =>
      (className?.replaceAll('/', '.') ?? PRIMITIVE_NAMES[primitive]) + '[]'.repeat(dimensions.length),
  );
  const returned = types.pop();
  return descriptor.startsWith('(') ? `${returned} ${name}(${types.join(', ')})` : `${returned} ${name}`;
}

/** The class that a field descriptor names, directly or as an array's element. Undefined for primitives. */
export function elementClass(type: string): InternalName | undefined {
  return /^\[*L(.*);$/.exec(type)?.[1] as InternalName | undefined;
}

/** Compilers number anonymous classes, and the classes of Kotlin's lambdas. */
export function isAnonymous(name: string): boolean {
  return /\$\d+$/.test(name);
}
