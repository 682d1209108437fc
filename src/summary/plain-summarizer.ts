/**
 * The summarizer in plain TypeScript. It handles the shards that the WebAssembly summarizer gives up on, such as those
 * with damaged classes. Tests check that both write the same bytes.
 */

import { at } from '../base/collections.ts';
import { xxh64 } from '../base/hashes.ts';
import { ClassFormatError } from '../classfile/bytes.ts';
import { Trait } from './class-table.ts';
import { HOOK_ANNOTATIONS, INTRINSIC_OWNERS, KOTLIN_METADATA, LAMBDA_FACTORY } from './known-names.ts';
import { Feature, THE_CLASS } from './member-table.ts';
import { first, PoolScan, second } from './pool-scan.ts';
import { TableBuilder } from './table-builder.ts';

type Tables = Record<'classes' | 'members', Buffer>;

const MAX_NESTING = 256;
const ENUM = 'e'.charCodeAt(0);
const ANNOTATION = '@'.charCodeAt(0);
const ARRAY = '['.charCodeAt(0);

/**
 * Appends the constant pool index of each annotation's type descriptor to `types`. For each element that is given,
 * `elements` gets the annotation's position in `types` and the index of the element's name.
 */
function annotationTypes(view: DataView, start: number, types: number[], elements: number[]): void {
  let position = start + 2;
  for (let left = view.getUint16(start); left > 0; left--) {
    let pairs = view.getUint16(position + 2);
    types.push(view.getUint16(position));
    for (position += 4; pairs > 0; pairs--) {
      elements.push(types.length - 1, view.getUint16(position));
      position = skipValue(view, position + 2, 0);
    }
  }
}

function skipAnnotation(view: DataView, start: number, depth: number): number {
  let position = start + 4;
  for (let left = view.getUint16(start + 2); left > 0; left--) position = skipValue(view, position + 2, depth);
  return position;
}

function skipValue(view: DataView, start: number, depth: number): number {
  if (depth > MAX_NESTING) throw new ClassFormatError(`an annotation is nested more than ${MAX_NESTING} deep`);
  const tag = view.getUint8(start);
  if (tag === ENUM) return start + 5;
  if (tag === ANNOTATION) return skipAnnotation(view, start + 1, depth + 1);
  let position = start + 3;
  if (tag === ARRAY) {
    for (let left = view.getUint16(start + 1); left > 0; left--) position = skipValue(view, position, depth + 1);
  }
  return position;
}

const EXTENSION = '.class';
const ATTRIBUTE_HEADER = 6;
const EMPTY_MEMBER_WORDS = 7;

class Summarizer {
  private readonly pool = new PoolScan();
  private readonly classes = new TableBuilder();
  private readonly members = new TableBuilder();
  private readonly fingerprint = new DataView(new ArrayBuffer(8));
  private traits = 0;
  private handlers = 0;
  /** Pool indices of the annotations of the methods, then of the class. */
  private annotations: number[] = [];
  /** For each annotation of a method, the method's position. */
  private annotated: number[] = [];
  /** Pairs of a position in `annotations` and the pool index of an element's name. */
  private elements: number[] = [];
  private bootstrapMethodsAt = 0;

  summarize(entries: readonly string[], contents: readonly Buffer[]): Tables {
    for (let index = 0; index < contents.length; index++) {
      const classWords = this.classes.words.length;
      const memberWords = this.members.words.length;
      try {
        this.addClass(at(entries, index), at(contents, index));
      } catch (error) {
        if (!(error instanceof ClassFormatError || error instanceof RangeError)) throw error;
        this.classes.words.length = classWords;
        this.members.words.length = memberWords;
        this.addDamaged(at(entries, index), error instanceof ClassFormatError ? error.message : 'it is cut off');
      }
    }
    return { classes: this.classes.finish(), members: this.members.finish() };
  }

  private addDamaged(entry: string, cause: string): void {
    const { classes, members } = this;
    const words = [Trait.DAMAGED, 0, 0, 0, 0, 0, classes.internText(cause), 0, classes.internText(entry) + 1, 0, 0];
    for (const word of words) classes.add(word);
    for (let word = 0; word < EMPTY_MEMBER_WORDS; word++) members.add(0);
  }

  private addClass(entry: string, bytes: Buffer): void {
    const { pool, members } = this;
    const header = pool.scan(bytes);
    const { view } = pool;
    this.traits = this.bootstrapMethodsAt = this.handlers = 0;
    this.annotations = [];
    this.annotated = [];
    this.elements = [];

    const methods = this.skipFields(header + 8 + 2 * view.getUint16(header + 6));
    const attributes = this.addMethods(methods);
    this.addReferences(pool.methodRefs, pool.methodRefCount);
    this.addReferences(pool.fieldRefs, pool.fieldRefCount);
    const end = this.readAttributes(attributes);
    if (end > bytes.length) throw new RangeError();
    if (end < bytes.length) throw new ClassFormatError('it has bytes after its end');
    this.addAnnotations();
    this.addLambdas();
    members.add((this.handlers > 0 ? Feature.HANDLERS : 0) | (this.isKotlin() ? Feature.KOTLIN : 0));
    this.addHeader(entry, bytes, header);
  }

  private isKotlin(): boolean {
    const { pool, annotations } = this;
    for (let item = this.annotated.length; item < annotations.length; item++) {
      if (pool.is(annotations[item] as number, KOTLIN_METADATA)) return true;
    }
    return false;
  }

  private skipFields(start: number): number {
    const { view } = this.pool;
    let position = start + 2;
    for (let fields = view.getUint16(start); fields > 0; fields--) {
      let attributes = view.getUint16(position + 6);
      for (position += 8; attributes > 0; attributes--) position += ATTRIBUTE_HEADER + view.getUint32(position + 2);
    }
    return position;
  }

  private addMethods(start: number): number {
    const { pool, members, annotations, annotated } = this;
    const { view } = pool;
    const count = view.getUint16(start);
    members.add(count);
    let position = start + 2;
    for (let method = 0; method < count; method++) {
      members.add(view.getUint16(position));
      pool.addTo(members, view.getUint16(position + 2));
      pool.addTo(members, view.getUint16(position + 4));
      position = this.readAttributes(position + 6);
      while (annotated.length < annotations.length) annotated.push(method);
    }
    return position;
  }

  private readAttributes(start: number): number {
    const { pool } = this;
    const { view } = pool;
    let position = start + 2;
    for (let left = view.getUint16(start); left > 0; left--) {
      const name = view.getUint16(position);
      const body = position + ATTRIBUTE_HEADER;
      // JVMS 4.7.3: max_stack, max_locals, code_length, the code, exception_table_length.
      if (pool.is(name, 'Code')) this.handlers |= view.getUint16(body + 8 + view.getUint32(body + 4));
      else this.readOtherAttribute(name, body);
      position = body + view.getUint32(position + 2);
    }
    return position;
  }

  private readOtherAttribute(name: number, body: number): void {
    const { pool } = this;
    if (pool.is(name, 'RuntimeVisibleAnnotations') || pool.is(name, 'RuntimeInvisibleAnnotations')) {
      annotationTypes(pool.view, body, this.annotations, this.elements);
    } else if (pool.is(name, 'BootstrapMethods')) this.bootstrapMethodsAt = body;
  }

  private noteHookApi(index: number, names: readonly string[]): void {
    for (const name of names) if (this.pool.is(index, name)) this.traits |= Trait.USES_HOOK_API;
  }

  private addReferences(references: Int32Array, count: number): void {
    const { pool, members } = this;
    members.add(count);
    for (let ref = 0; ref < count; ref++) {
      const operands = references[ref] as number;
      const owner = pool.className(first(operands));
      const nameAndType = pool.nameAndType(second(operands));
      pool.addTo(members, owner);
      pool.addTo(members, first(nameAndType));
      pool.addTo(members, second(nameAndType));
      this.noteHookApi(owner, INTRINSIC_OWNERS);
    }
  }

  private addAnnotations(): void {
    const { pool, members, annotations, annotated, elements } = this;
    members.add(annotations.length);
    for (let position = 0; position < annotations.length; position++) {
      const type = annotations[position] as number;
      members.add(annotated[position] ?? THE_CLASS);
      pool.addTo(members, type);
      this.noteHookApi(type, HOOK_ANNOTATIONS);
    }
    members.add(elements.length / 2);
    for (let pair = 0; pair < elements.length; pair += 2) {
      members.add(elements[pair] as number);
      pool.addTo(members, elements[pair + 1] as number);
    }
  }

  private addLambdas(): void {
    const { pool, members } = this;
    const sites = this.bootstrapMethodsAt === 0 ? [] : this.lambdaSites();
    members.add(sites.length);
    for (let site = 0; site < sites.length; site++)
      pool.addTo(members, second(pool.nameAndType(second(at(sites, site)))));
  }

  private lambdaSites(): number[] {
    const { pool } = this;
    const makesLambdas: boolean[] = [];
    let position = this.bootstrapMethodsAt + 2;
    for (let left = pool.view.getUint16(this.bootstrapMethodsAt); left > 0; left--) {
      makesLambdas.push(pool.is(pool.handleOwner(pool.view.getUint16(position)), LAMBDA_FACTORY));
      position += 4 + 2 * pool.view.getUint16(position + 2);
    }
    return Array.from(pool.callSites.subarray(0, pool.callSiteCount)).filter((site) => makesLambdas[first(site)]);
  }

  private addHeader(entry: string, bytes: Buffer, header: number): void {
    const { pool, classes, fingerprint, annotations } = this;
    const { view } = pool;
    const interfaceCount = view.getUint16(header + 6);
    const annotationCount = annotations.length - this.annotated.length;
    classes.add(this.traits);
    classes.add(view.getUint16(header));
    fingerprint.setBigUint64(0, xxh64(bytes));
    for (let part = 0; part < 8; part += 2) classes.add(fingerprint.getUint16(part));
    const name = pool.className(view.getUint16(header + 2));
    const superClass = view.getUint16(header + 4);
    classes.add(pool.intern(classes, name, 0));
    classes.add(superClass === 0 ? 0 : pool.intern(classes, pool.className(superClass), 0) + 1);
    classes.add(entry === pool.text(name) + EXTENSION ? 0 : classes.internText(entry) + 1);
    classes.add(interfaceCount);
    for (let item = 0; item < interfaceCount; item++) {
      classes.add(pool.intern(classes, pool.className(view.getUint16(header + 8 + 2 * item)), 0));
    }
    classes.add(annotationCount);
    for (let item = this.annotated.length; item < annotations.length; item++) {
      classes.add(pool.intern(classes, annotations[item] as number, 1));
    }
  }
}

export function summarizePlainly(entries: readonly string[], contents: readonly Buffer[]): Tables {
  return new Summarizer().summarize(entries, contents);
}
