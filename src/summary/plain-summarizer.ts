/**
 * The summarizer in plain TypeScript. It handles the shards that the WebAssembly summarizer gives up on, such as those
 * with damaged classes. Tests check that both write the same bytes.
 *
 * Strings are copied as bytes, and annotation values are skipped unchecked: obfuscators leave junk in both, and the JVM
 * loads such classes.
 */

import { at } from '../base/collections.ts';
import { xxh64 } from '../base/hashes.ts';
import { type Attribute, checkNesting } from '../classfile/attributes.ts';
import { ByteReader, ClassFormatError, u2At } from '../classfile/bytes.ts';
import { type ClassFile, readClassFile } from '../classfile/class-file.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { Trait } from './class-table.ts';
import { COLLECT_OWNER, HOOK_ANNOTATIONS, INTRINSIC_OWNERS, KOTLIN_METADATA, LAMBDA_FACTORY } from './known-names.ts';
import { Feature, THE_CLASS } from './member-table.ts';
import { rawText, TableBuilder } from './packed-table.ts';

export interface Summary {
  readonly classes: Buffer;
  readonly members: Buffer;
}

const EMPTY_MEMBER_WORDS = 7;
const ANNOTATION_TABLES = ['RuntimeVisibleAnnotations', 'RuntimeInvisibleAnnotations'];

/** Reads an annotation (JVMS 4.7.16). Returns the pool indexes of its type and of its elements' names. */
function skimAnnotation(reader: ByteReader, depth: number): { type: number; names: number[] } {
  return { type: reader.u2(), names: reader.table(() => at([reader.u2(), skipValue(reader, depth)], 0)) };
}

function skipValue(reader: ByteReader, depth: number): number {
  checkNesting(depth);
  const tag = String.fromCharCode(reader.u1());
  if (tag === '@') skimAnnotation(reader, depth + 1);
  else if (tag === '[') reader.table(() => skipValue(reader, depth + 1));
  else reader.at += tag === 'e' ? 4 : 2;
  return reader.at;
}

function addClass(classes: TableBuilder, members: TableBuilder, entry: string, bytes: Buffer, file: ClassFile): void {
  const { pool, methods } = file;
  const raw = (index: number): string => {
    const start = pool.textAt(index);
    return bytes.toString('latin1', start, start + u2At(bytes, start - 2));
  };
  const operand = (index: number, tag: number, position = 0): number => u2At(bytes, pool.offset(index, tag) + position);
  const className = (index: number): string => raw(operand(index, Tag.CLASS));
  const withTags = (...tags: number[]) => [...Array(pool.count).keys()].filter((each) => tags.includes(pool.tag(each)));
  const nameOrType = (index: number, part: 0 | 2): string =>
    raw(operand(operand(index, pool.tag(index), 2), Tag.NAME_AND_TYPE, part));
  const readersOf = (attributes: readonly Attribute[], ...names: string[]): ByteReader[] =>
    attributes
      .filter(({ nameIndex }) => names.includes(raw(nameIndex)))
      .map(({ start }) => new ByteReader({ bytes, start, end: bytes.length }));
  const holders = [...methods.entries(), [THE_CLASS, file] as const];
  const allAttributes = holders.flatMap(([, { attributes }]) => attributes);

  members.addList(
    methods.map(({ access, nameIndex, descriptorIndex }) => [access, raw(nameIndex), raw(descriptorIndex)]),
  );
  const references = [withTags(Tag.METHODREF, Tag.INTERFACE_METHODREF), withTags(Tag.FIELDREF)].map((indexes) =>
    indexes.map((index) => [className(pool.ownerIndex(index)), nameOrType(index, 0), nameOrType(index, 2)]),
  );
  for (const list of references) members.addList(list);
  const annotations = holders.flatMap(([target, { attributes }]) =>
    readersOf(attributes, ...ANNOTATION_TABLES)
      .flatMap((table) => table.table((reader) => skimAnnotation(reader, 0)))
      .map(({ type, names }) => ({ target, type: raw(type), names })),
  );
  members.addList(annotations.map(({ target, type }) => [target, type]));
  members.addList(annotations.flatMap(({ names }, position) => names.map((name) => [position, raw(name)])));
  const makesLambdas = readersOf(allAttributes, 'BootstrapMethods')
    .at(-1)
    ?.table((row) => {
      const method = operand(row.u2(), Tag.METHOD_HANDLE, 1);
      row.at = 2 * row.u2() + row.at;
      return className(operand(method, pool.tag(method) || Tag.METHODREF)) === LAMBDA_FACTORY;
    });
  const lambdas = withTags(Tag.INVOKE_DYNAMIC).filter((index) => makesLambdas?.[operand(index, Tag.INVOKE_DYNAMIC)]);
  members.addList(lambdas.map((index) => [nameOrType(index, 2)]));
  // JVMS 4.7.3: max_stack and max_locals, then code_length, the code and exception_table_length.
  const handlerCounts = readersOf(allAttributes, 'Code').map((code) => {
    code.skip(4);
    code.skip(code.u4());
    return code.u2();
  });
  const ofClass = annotations.filter(({ target }) => target === THE_CLASS).map(({ type }) => type);
  const handlers = handlerCounts.some((count) => count > 0) ? Feature.HANDLERS : 0;
  members.add(handlers | (ofClass.includes(KOTLIN_METADATA) ? Feature.KOTLIN : 0));

  const owners = new Set(references.flat().map(([owner]) => owner));
  const usesHookApi =
    INTRINSIC_OWNERS.some((owner) => owners.has(owner)) ||
    annotations.some(({ type }) => HOOK_ANNOTATIONS.includes(type));
  const traits =
    (usesHookApi ? Trait.USES_HOOK_API : 0) |
    (owners.has(COLLECT_OWNER) ? Trait.CALLS_COLLECT : 0) |
    (readersOf(allAttributes, 'EnclosingMethod').length > 0 ? Trait.LOCAL : 0);
  const hash = xxh64(bytes);
  const fingerprint = [48n, 32n, 16n, 0n].map((shift) => Number((hash >> shift) & 0xffffn));
  classes.add(traits, file.access, ...fingerprint, className(file.thisIndex));
  classes.add(file.superIndex === 0 ? 0 : classes.intern(className(file.superIndex)) + 1);
  classes.add(entry === `${file.name}.class` ? 0 : classes.intern(rawText(entry)) + 1);
  classes.addList(file.interfaceIndexes.map((index) => [className(index)]));
  classes.addList(ofClass.map((descriptor) => [descriptor.slice(1, -1)]));
}

export function summarizePlainly(entries: readonly string[], contents: readonly Buffer[]): Summary {
  const [classes, members] = [new TableBuilder(), new TableBuilder()];
  for (const [index, bytes] of contents.entries()) {
    const [entry, classWords, memberWords] = [at(entries, index), classes.words.length, members.words.length];
    try {
      if (bytes.length === 0) throw new ClassFormatError('it is empty');
      addClass(classes, members, entry, bytes, readClassFile(bytes));
    } catch (error) {
      if (!(error instanceof ClassFormatError)) throw error;
      [classes.words.length, members.words.length] = [classWords, memberWords];
      classes.add(Trait.DAMAGED, 0, 0, 0, 0, 0, rawText(error.message), 0, classes.intern(rawText(entry)) + 1, 0, 0);
      members.add(...Array<number>(EMPTY_MEMBER_WORDS).fill(0));
    }
  }
  return { classes: classes.finish(), members: members.finish() };
}
