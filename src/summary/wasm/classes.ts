/** Adds classes to the two tables of a summary. */

import { COLLECT_OWNER, HOOK_ANNOTATIONS, INTRINSIC_OWNERS, KOTLIN_METADATA, LAMBDA_FACTORY } from '../known-names.ts';
import {
  addTo,
  callSites,
  className,
  fieldRefs,
  handleOwner,
  is,
  isAscii,
  List,
  lengthAt,
  lengthOf,
  methodRefs,
  nameAndType,
  scan,
  textOf,
  u1,
  u2,
} from './pool.ts';
import { expect, SPARE, sameBytes, Table } from './table.ts';
import { xxh64 } from './xxh64.ts';

const USES_HOOK_API: u32 = 1;
const CALLS_COLLECT: u32 = 4;
const LOCAL: u32 = 8;
const HAS_HANDLERS: u32 = 1;
const IS_KOTLIN: u32 = 2;
const THE_CLASS: u32 = 0xffff;
const ATTRIBUTE_HEADER: u32 = 6;
const MAX_NESTING: u32 = 64;
const EXTENSION: string = '.class';
/** The tables get room for several times the strings that real classes have. */
const BYTES_PER_STRING: u32 = 16;
const NAMES_PER_CLASS: u32 = 8;
const SOME_STRINGS: u32 = 1000;

export const maxEntrySize: u32 = 1 << 16;
/** The name of the class's entry goes here, in modified UTF-8. */
export const entryAt: u32 = u32(heap.alloc(maxEntrySize + SPARE));

export const classes: Table = new Table();
export const members: Table = new Table();
/** Pool indices of the annotations of the methods, then of the class. */
const annotations: List = new List();
/** For each annotation of a method, the method's position. */
const annotated: List = new List();
/** Pairs of a position in `annotations` and the pool index of an element's name. */
const elements: List = new List();
/** For each bootstrap method, 1 if it makes lambdas. */
const makesLambdas: List = new List();
let traits: u32 = 0;
let handlers: u32 = 0;
let bootstrapMethodsAt: u32 = 0;

function skipValue(start: u32, depth: u32): u32 {
  expect(depth < MAX_NESTING);
  const tag = u1(start);
  if (tag === 'e'.charCodeAt(0)) return start + 5;
  let position = start + 3;
  if (tag === '@'.charCodeAt(0)) {
    position += 2;
    for (let left = u2(start + 3); left > 0; left--) position = skipValue(position + 2, depth + 1);
  } else if (tag === '['.charCodeAt(0)) {
    for (let left = u2(start + 1); left > 0; left--) position = skipValue(position, depth + 1);
  }
  return position;
}

function readAnnotations(start: u32): void {
  let position = start + 2;
  for (let left = u2(start); left > 0; left--) {
    let pairs = u2(position + 2);
    annotations.push(u2(position));
    for (position += 4; pairs > 0; pairs--) {
      elements.push(annotations.count - 1);
      elements.push(u2(position));
      position = skipValue(position + 2, 0);
    }
  }
}

function readAttributes(start: u32): u32 {
  let position = start + 2;
  for (let left = u2(start); left > 0; left--) {
    const name = u2(position);
    const body = position + ATTRIBUTE_HEADER;
    // JVMS 4.7.3: max_stack, max_locals, code_length, the code, exception_table_length.
    if (is(name, 'Code')) handlers |= u2(body + 8 + lengthAt(body + 4));
    else if (is(name, 'RuntimeVisibleAnnotations') || is(name, 'RuntimeInvisibleAnnotations')) readAnnotations(body);
    else if (is(name, 'BootstrapMethods')) bootstrapMethodsAt = body;
    else if (is(name, 'EnclosingMethod')) traits |= LOCAL;
    position = body + lengthAt(position + 2);
  }
  return position;
}

function skipFields(start: u32): u32 {
  let position = start + 2;
  for (let fields = u2(start); fields > 0; fields--) {
    let attributes = u2(position + 6);
    for (position += 8; attributes > 0; attributes--) position += ATTRIBUTE_HEADER + lengthAt(position + 2);
  }
  return position;
}

function addMethods(start: u32): u32 {
  const count = u2(start);
  members.add(count);
  let position = start + 2;
  for (let method: u32 = 0; method < count; method++) {
    members.add(u2(position));
    addTo(members, u2(position + 2));
    addTo(members, u2(position + 4));
    position = readAttributes(position + 6);
    while (annotated.count < annotations.count) annotated.push(method);
  }
  return position;
}

function noteHookApi(index: u32, names: string[]): void {
  const text = textOf(index);
  const length = lengthOf(index);
  for (let name = 0; name < names.length; name++) if (isAscii(text, length, names[name])) traits |= USES_HOOK_API;
}

function addReferences(references: List): void {
  members.add(references.count);
  for (let ref: u32 = 0; ref < references.count; ref++) {
    const owner = className(u2(references.at(ref)));
    const member = nameAndType(u2(references.at(ref) + 2));
    addTo(members, owner);
    addTo(members, u2(member));
    addTo(members, u2(member + 2));
    noteHookApi(owner, INTRINSIC_OWNERS);
    if (is(owner, COLLECT_OWNER)) traits |= CALLS_COLLECT;
  }
}

function addAnnotations(): void {
  members.add(annotations.count);
  for (let position: u32 = 0; position < annotations.count; position++) {
    members.add(position < annotated.count ? annotated.at(position) : THE_CLASS);
    addTo(members, annotations.at(position));
    noteHookApi(annotations.at(position), HOOK_ANNOTATIONS);
  }
  members.add(elements.count / 2);
  for (let pair: u32 = 0; pair < elements.count; pair += 2) {
    members.add(elements.at(pair));
    addTo(members, elements.at(pair + 1));
  }
}

function isLambda(site: u32): bool {
  const bootstrap = u2(callSites.at(site));
  return bootstrap < makesLambdas.count && makesLambdas.at(bootstrap) === 1;
}

function addLambdas(): void {
  let position = bootstrapMethodsAt + 2;
  for (let left = bootstrapMethodsAt === 0 ? 0 : u2(bootstrapMethodsAt); left > 0; left--) {
    makesLambdas.push(u32(is(handleOwner(u2(position)), LAMBDA_FACTORY)));
    position += 4 + 2 * u2(position + 2);
  }
  let count: u32 = 0;
  for (let site: u32 = 0; site < callSites.count; site++) count += u32(isLambda(site));
  members.add(count);
  for (let site: u32 = 0; site < callSites.count; site++) {
    if (isLambda(site)) addTo(members, u2(nameAndType(u2(callSites.at(site) + 2)) + 2));
  }
}

function isKotlin(): bool {
  for (let item = annotated.count; item < annotations.count; item++) {
    if (is(annotations.at(item), KOTLIN_METADATA)) return true;
  }
  return false;
}

function internClass(index: u32): u32 {
  const name = className(index);
  return classes.intern(textOf(name), lengthOf(name));
}

function isUsualEntry(name: u32, entrySize: u32): bool {
  const length = lengthOf(name);
  const startsAlike = entrySize >= length && sameBytes(entryAt, textOf(name), length);
  if (startsAlike && isAscii(entryAt + length, entrySize - length, EXTENSION)) return true;
  // Outside ASCII, different bytes may decode to the same name or be invalid, so such a name is left to the plain
  // summarizer.
  for (let at: u32 = 0; at < length; at++) expect(load<i8>(textOf(name) + at) > 0);
  return false;
}

function addHeader(header: u32, fingerprint: u64, entrySize: u32): void {
  classes.add(traits);
  classes.add(u2(header));
  for (let shift: i64 = 48; shift >= 0; shift -= 16) classes.add(u16(fingerprint >> shift));
  classes.add(internClass(u2(header + 2)));
  classes.add(u2(header + 4) === 0 ? 0 : internClass(u2(header + 4)) + 1);
  classes.add(isUsualEntry(className(u2(header + 2)), entrySize) ? 0 : classes.intern(entryAt, entrySize) + 1);
  const interfaceCount = u2(header + 6);
  classes.add(interfaceCount);
  for (let item: u32 = 0; item < interfaceCount; item++) classes.add(internClass(u2(header + 8 + 2 * item)));
  classes.add(annotations.count - annotated.count);
  for (let item = annotated.count; item < annotations.count; item++) {
    // The descriptor loses its `L` and its `;`.
    const type = annotations.at(item);
    classes.add(classes.intern(textOf(type) + 1, max<u32>(lengthOf(type), 2) - 2));
  }
}

/** Starts a shard of `count` classes with a total of `size` bytes. */
export function begin(count: u32, size: u32): void {
  classes.clear(SOME_STRINGS + count * NAMES_PER_CLASS);
  members.clear(SOME_STRINGS + size / BYTES_PER_STRING);
}

export function addClass(start: u32, size: u32, entrySize: u32): void {
  const header = scan(start, size);
  traits = handlers = bootstrapMethodsAt = 0;
  annotations.count = annotated.count = elements.count = makesLambdas.count = 0;
  const attributes = addMethods(skipFields(header + 8 + 2 * u2(header + 6)));
  addReferences(methodRefs);
  addReferences(fieldRefs);
  expect(readAttributes(attributes) === start + size);
  addAnnotations();
  addLambdas();
  members.add((handlers > 0 ? HAS_HANDLERS : 0) | (isKotlin() ? IS_KOTLIN : 0));
  addHeader(header, xxh64(start, size), entrySize);
}
