/** Generic signatures (JVMS 4.7.9.1), as far as is needed to restate a method's signature for a subclass. */
import { getOrAdd } from '../base/collections.ts';
import { type Attribute, findAttribute } from './attributes.ts';
import { ByteReader } from './bytes.ts';
import type { ClassFile } from './class-file.ts';
import type { ConstantPool } from './constant-pool.ts';
import { OBJECT_TYPE, typeOfClass } from './descriptors.ts';

interface TypeParameter {
  readonly name: string;
  /** The class bound, which may be empty, then the interface bounds. */
  readonly bounds: readonly string[];
}

/** A method's signature as a member of `owner`, whose type parameters it may use. */
export interface MemberSignature {
  readonly signature: string;
  readonly owner: string;
  readonly parameters: readonly TypeParameter[];
}

/** Class names are matched too, so that a `T` inside one is not taken for the start of a type variable. */
const NAME_OR_VARIABLE = /[L.][^;<]*|T([^;]*);/g;

export function signatureOf(pool: ConstantPool, attributes: readonly Attribute[]): string | undefined {
  const found = findAttribute(pool, attributes, 'Signature');
  return found && pool.utf8(new ByteReader(found).u2());
}

/** The position after the type that starts at `start`. */
function endOfType(text: string, start: number): number {
  let at = start;
  while (text[at] === '[' || text[at] === '+' || text[at] === '-') at++;
  if (text[at] !== 'L' && text[at] !== 'T') return at + 1;
  for (let depth = 0; at < text.length && (depth > 0 || text[at] !== ';'); at++)
    depth += text[at] === '<' ? 1 : text[at] === '>' ? -1 : 0;
  return at + 1;
}

function splitTypes(text: string): string[] {
  const types: string[] = [];
  for (let at = 0; at < text.length; at = endOfType(text, at)) types.push(text.slice(at, endOfType(text, at)));
  return types;
}

function splitParameters(signature: string): { parameters: TypeParameter[]; rest: string } {
  const parameters: TypeParameter[] = [];
  if (signature[0] !== '<') return { parameters, rest: signature };
  let at = 1;
  while (signature[at] !== '>' && signature.includes(':', at)) {
    const name = signature.slice(at, signature.indexOf(':', at));
    const bounds: string[] = [];
    for (at += name.length; signature[at] === ':'; ) {
      const end = signature[at + 1] === ':' ? at + 1 : endOfType(signature, at + 1);
      bounds.push(signature.slice(at + 1, end));
      at = end;
    }
    parameters.push({ name, bounds });
  }
  return { parameters, rest: signature.slice(at + 1) };
}

function variablesIn(types: string): string[] {
  return [...types.matchAll(NAME_OR_VARIABLE)].flatMap(([, variable]) => variable ?? []);
}

/** The type without its arguments, and the arguments of its innermost class. */
function splitArguments(type: string): { erased: string; typeArguments: string[] } {
  let [erased, last, depth] = ['', '', 0];
  for (const character of type) {
    if (character === '>') depth--;
    if (depth > 0) last += character;
    else if (character === '.') [erased, last] = [`${erased}$`, ''];
    else if (character !== '<' && character !== '>') erased += character;
    if (character === '<') depth++;
  }
  return { erased, typeArguments: splitTypes(last) };
}

function erasureOf({ bounds }: TypeParameter, among: readonly TypeParameter[]): string {
  const bound = bounds.find((each) => each !== '') ?? OBJECT_TYPE;
  if (bound[0] !== 'T') return splitArguments(bound).erased;
  const other = among.find(({ name }) => bound === `T${name};`);
  const rest = among.filter((each) => each !== other);
  return other ? erasureOf(other, rest) : OBJECT_TYPE;
}

/** The type variables that the method uses and does not declare. */
export function freeVariables(signature: string): string[] {
  const { parameters, rest } = splitParameters(signature);
  const used = variablesIn(parameters.flatMap(({ bounds }) => bounds).join('') + rest);
  return used.filter((variable) => !parameters.some(({ name }) => name === variable));
}

export function asMemberOf(file: ClassFile, signature: string): MemberSignature {
  const { parameters } = splitParameters(signatureOf(file.pool, file.attributes) ?? '');
  return { signature, owner: file.name, parameters };
}

/**
 * The signature as `heir`, a direct subtype of the owner, inherits it. Returns undefined if the signature uses a type
 * variable of a class that encloses the owner.
 */
export function inheritSignature(
  { signature, owner, parameters }: MemberSignature,
  heir: ClassFile,
): string | undefined {
  const free = freeVariables(signature);
  if (free.length === 0) return signature;
  if (!free.every((variable) => parameters.some(({ name }) => name === variable))) return undefined;
  const supertypes = splitTypes(splitParameters(signatureOf(heir.pool, heir.attributes) ?? '').rest);
  const given = supertypes.map(splitArguments).find(({ erased }) => erased === typeOfClass(owner))?.typeArguments;
  const values = new Map(
    parameters.map((each, position) => [each.name, given?.[position] ?? erasureOf(each, parameters)]),
  );
  // The method's own variables are renamed where they would hide one of the heir's.
  const own = splitParameters(signature);
  const taken = new Set(variablesIn(free.map((variable) => values.get(variable)).join('')));
  const renamed = (name: string): string => (taken.has(name) ? renamed(`${name}$`) : name);
  for (const { name } of own.parameters) values.set(name, `T${renamed(name)};`);
  const substitute = (types: string): string =>
    types.replace(NAME_OR_VARIABLE, (whole, variable?: string) => values.get(variable ?? '') ?? whole);
  const declared = own.parameters.map(({ name, bounds }) => [renamed(name), ...bounds.map(substitute)].join(':'));
  return (declared.length > 0 ? `<${declared.join('')}>` : '') + substitute(own.rest);
}

/** Whether `actual` is `pattern` with some types for its variables, which are added to `values`. */
function fitsPattern(pattern: string, actual: string, values: Map<string, string>): boolean {
  if (pattern[0] === 'T') return !/^[*+-]/.test(actual) && getOrAdd(values, pattern, () => actual) === actual;
  if (/^[[+-]/.test(pattern)) return pattern[0] === actual[0] && fitsPattern(pattern.slice(1), actual.slice(1), values);
  const [wanted, given] = [splitArguments(pattern), splitArguments(actual)];
  const fits = (each: string, position: number): boolean => {
    const argument = given.typeArguments[position];
    return argument === undefined || each === OBJECT_TYPE || fitsPattern(each, argument, values);
  };
  return wanted.erased === given.erased && wanted.typeArguments.every(fits);
}

/**
 * A class's signature once it extends `name`, a subclass of its superclass whose own signature is `ofNew`. Returns
 * undefined if the two give that superclass different type arguments.
 */
export function withSuperclass(signature: string, name: string, ofNew = ''): string | undefined {
  const { rest } = splitParameters(signature);
  const [old = '', ...interfaces] = splitTypes(rest);
  const { parameters, rest: supertypes } = splitParameters(ofNew);
  const values = new Map<string, string>();
  const isRaw = !old.includes('<');
  if (!isRaw && !fitsPattern(splitTypes(supertypes)[0] ?? splitArguments(old).erased, old, values)) return undefined;
  const given = isRaw ? [] : parameters.map((each) => values.get(`T${each.name};`) ?? erasureOf(each, parameters));
  const superclass = given.length > 0 ? `L${name}<${given.join('')}>;` : typeOfClass(name);
  return signature.slice(0, signature.length - rest.length) + superclass + interfaces.join('');
}

/** The erasure of each type parameter of a class, which is its first bound. */
export function boundsOf(signature = ''): string[] {
  const { parameters } = splitParameters(signature);
  return parameters.map((each) => erasureOf(each, parameters));
}

/** The erasure of each type argument that a class gives its superclass. Undefined for a variable of an outer class. */
export function argumentsOfSuperclass(signature = ''): (string | undefined)[] {
  const { parameters, rest } = splitParameters(signature);
  return splitArguments(splitTypes(rest)[0] ?? '').typeArguments.map((type) => {
    const variable = parameters.find(({ name }) => type === `T${name};`);
    return type[0] === 'T' ? variable && erasureOf(variable, parameters) : splitArguments(type).erased;
  });
}
