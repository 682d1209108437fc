/** The class that is being summarized, and one walk over its constant pool (JVMS 4.4). Every read is checked. */

import { expect, type Table } from './table.ts';

export const MAX_CLASS_SIZE: u32 = 1 << 21;
const MAX_POOL_COUNT: u32 = 1 << 16;
const MAGIC: u32 = 0xcafebabe;

export const UTF8: u32 = 1;
const LONG: u32 = 5;
const DOUBLE: u32 = 6;
const CLASS: u32 = 7;
const FIELDREF: u32 = 9;
const METHODREF: u32 = 10;
const INTERFACE_METHODREF: u32 = 11;
const NAME_AND_TYPE: u32 = 12;
const METHOD_HANDLE: u32 = 15;
const INVOKE_DYNAMIC: u32 = 18;
/** An entry's size with its tag, by tag. 0 for UTF8, whose size varies, and for unknown tags. */
const ENTRY_SIZES = u32(memory.data<u8>([0, 0, 0, 5, 5, 9, 9, 3, 3, 5, 5, 5, 5, 0, 0, 4, 3, 5, 5, 3, 3]));
const LAST_TAG: u32 = 20;

/** A list of numbers with room for any that a class can give. */
export class List {
  count: u32 = 0;
  private readonly items: u32 = u32(heap.alloc(4 * MAX_POOL_COUNT));

  push(item: u32): void {
    expect(this.count < MAX_POOL_COUNT);
    store<u32>(this.items + 4 * this.count++, item);
  }

  at(index: u32): u32 {
    return load<u32>(this.items + 4 * index);
  }
}

/** The positions of the operands of these kinds of entry. */
export const methodRefs: List = new List();
export const fieldRefs: List = new List();
export const callSites: List = new List();
/** By pool index, two u32: the entry's position, or 0; and its id in the member table plus one, or 0. */
const entries: u32 = u32(heap.alloc(8 * (MAX_POOL_COUNT + 1)));
let count: u32 = 0;
let end: u32 = 0;

export function u1(at: u32): u32 {
  expect(at < end);
  return load<u8>(at);
}

export function u2(at: u32): u32 {
  expect(at + 2 <= end);
  return (u32(load<u8>(at)) << 8) | load<u8>(at, 1);
}

/** Reads a u4 that is a length, and so small enough that no sum of positions wraps around. */
export function lengthAt(at: u32): u32 {
  const length = (u2(at) << 16) | u2(at + 2);
  expect(length <= MAX_CLASS_SIZE);
  return length;
}

/** Returns the position after the pool. */
export function scan(start: u32, size: u32): u32 {
  expect(size <= MAX_CLASS_SIZE);
  end = start + size;
  expect(bswap<u32>(load<u32>(start)) === MAGIC);
  count = u2(start + 8);
  methodRefs.count = fieldRefs.count = callSites.count = 0;
  let at = start + 10;
  for (let index: u32 = 1; index < count; index++) {
    const tag = u1(at);
    store<u64>(entries + 8 * index, at);
    if (tag === UTF8) {
      at += 3 + u2(at + 1);
      continue;
    }
    expect(tag <= LAST_TAG && load<u8>(ENTRY_SIZES + tag) !== 0);
    if (tag === METHODREF || tag === INTERFACE_METHODREF) methodRefs.push(at + 1);
    else if (tag === FIELDREF) fieldRefs.push(at + 1);
    else if (tag === INVOKE_DYNAMIC) callSites.push(at + 1);
    else if (tag === LONG || tag === DOUBLE) store<u64>(entries + 8 * ++index, 0);
    at += load<u8>(ENTRY_SIZES + tag);
  }
  expect(at < end);
  return at;
}

function entryAt(index: u32): u32 {
  expect(index < count);
  const at = load<u32>(entries + 8 * index);
  expect(at !== 0);
  return at;
}

/** The position after the entry's tag. */
function operands(index: u32, tag: u32): u32 {
  const at = entryAt(index);
  expect(load<u8>(at) === tag);
  return at + 1;
}

/** The index of the name of a class entry. */
export function className(index: u32): u32 {
  return u2(operands(index, CLASS));
}

export function nameAndType(index: u32): u32 {
  return operands(index, NAME_AND_TYPE);
}

/** The index of the name of the class that owns a method handle's target. */
export function handleOwner(index: u32): u32 {
  const member = entryAt(u2(operands(index, METHOD_HANDLE) + 1));
  expect(u1(member) >= FIELDREF && u1(member) <= INTERFACE_METHODREF);
  return className(u2(member + 1));
}

export function lengthOf(index: u32): u32 {
  return u2(operands(index, UTF8));
}

export function textOf(index: u32): u32 {
  return operands(index, UTF8) + 2;
}

export function isAscii(start: u32, length: u32, ascii: string): bool {
  if (length !== ascii.length) return false;
  for (let at: u32 = 0; at < length; at++) if (load<u8>(start + at) !== ascii.charCodeAt(at)) return false;
  return true;
}

/** Whether a string entry is this ASCII text. */
export function is(index: u32, ascii: string): bool {
  return isAscii(textOf(index), lengthOf(index), ascii);
}

/** Adds a string entry as a word, hashing it once. All calls must name the same table. */
export function addTo(table: Table, index: u32): void {
  expect(index < count);
  let known = load<u32>(entries + 8 * index, 4);
  if (known === 0) {
    known = table.intern(textOf(index), lengthOf(index)) + 1;
    store<u32>(entries + 8 * index, known, 4);
  }
  table.add(known - 1);
}
