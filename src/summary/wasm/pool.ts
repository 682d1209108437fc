/** The class that is being summarized, and one walk over its constant pool (JVMS 4.4). Every read is checked. */

import { expect, type Table } from './table.ts';

const MAX_CLASS_SIZE: u32 = 1 << 21;
const MAX_POOL_COUNT: u32 = 1 << 16;
const MAGIC: u32 = 0xcafebabe;
const FIRST_VERSION: u32 = 45;

export const UTF8: u32 = 1;
const CLASS: u32 = 7;
const FIELDREF: u32 = 9;
const METHODREF: u32 = 10;
const INTERFACE_METHODREF: u32 = 11;
const NAME_AND_TYPE: u32 = 12;
const METHOD_HANDLE: u32 = 15;
const INVOKE_DYNAMIC: u32 = 18;
const REFERENCE_TAGS: u32 = (1 << FIELDREF) | (1 << METHODREF) | (1 << INTERFACE_METHODREF) | (1 << INVOKE_DYNAMIC);
/** A long or a double, which takes two indexes. */
const WIDE_ENTRY_SIZE: u32 = 9;
/** An entry's size with its tag and without any text, by tag. 0 for unknown tags. */
const ENTRY_SIZES = u32(memory.data(256));
memory.copy(ENTRY_SIZES, memory.data<u8>([0, 3, 0, 5, 5, 9, 9, 3, 3, 5, 5, 5, 5, 0, 0, 4, 3, 5, 5, 3, 3]), 21);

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
const allReferences: u32 = u32(heap.alloc(4 * MAX_POOL_COUNT));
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

/** Reads a u4 length, and traps if it is large enough to make a sum of positions overflow. */
export function lengthAt(at: u32): u32 {
  const length = (u2(at) << 16) | u2(at + 2);
  expect(length <= MAX_CLASS_SIZE);
  return length;
}

/** Returns the position after the pool. */
export function scan(start: u32, size: u32): u32 {
  expect(size <= MAX_CLASS_SIZE);
  end = start + size;
  expect(bswap<u32>(load<u32>(start)) === MAGIC && u2(start + 6) >= FIRST_VERSION);
  count = u2(start + 8);
  // The processor cannot predict the next tag, so this loop avoids branching on it. Every entry is written to the list
  // of references, but the list's count advances only for a real reference.
  let references: u32 = 0;
  let at = start + 10;
  let index: u32 = 1;
  for (; index < count; index++) {
    const tag = u1(at);
    const entrySize = u32(load<u8>(tag, ENTRY_SIZES));
    expect(entrySize !== 0);
    store<u64>(entries + 8 * index, at);
    store<u32>(allReferences + 4 * references, at + 1);
    references += (REFERENCE_TAGS >> tag) & 1;
    if (entrySize === WIDE_ENTRY_SIZE) store<u64>(entries + 8 * ++index, 0);
    at += entrySize + (((u32(load<u8>(at, 1)) << 8) | load<u8>(at, 2)) & -u32(tag === UTF8));
  }
  methodRefs.count = fieldRefs.count = callSites.count = 0;
  for (let item: u32 = 0; item < references; item++) {
    const operands = load<u32>(allReferences + 4 * item);
    const tag = u32(load<u8>(operands - 1));
    (tag === FIELDREF ? fieldRefs : tag === INVOKE_DYNAMIC ? callSites : methodRefs).push(operands);
  }
  expect(at < end && index === count);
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

/**
 * Interns a Utf8 entry and appends its id to the table. The id is cached by pool index, so every call must pass the
 * same table.
 */
export function addTo(table: Table, index: u32): void {
  expect(index < count);
  let known = load<u32>(entries + 8 * index, 4);
  if (known === 0) {
    known = table.intern(textOf(index), lengthOf(index)) + 1;
    store<u32>(entries + 8 * index, known, 4);
  }
  table.add(known - 1);
}
