/** Class files to the two tables of a summary. A summary depends on no hook, so it outlives every hook edit. */
import { at } from '../base/collections.ts';
import { xxh64 } from '../base/fingerprint.ts';
import { ClassFormatError } from '../classfile/class-format-error.ts';
import { Tag } from '../classfile/constant-tags.ts';
import { annotationTypes } from './annotation-scan.ts';
import { Trait } from './class-table.ts';
import { TableBuilder } from './packed-table.ts';
import { PoolScan } from './pool-scan.ts';

export interface Summary {
  readonly classes: Buffer;
  readonly members: Buffer;
}

const HOOK_ANNOTATIONS = [
  'Lme/ele/lancet/base/annotations/Insert;',
  'Lme/ele/lancet/base/annotations/Proxy;',
  'Lme/ele/lancet/base/annotations/TryCatchHandler;',
  'Llancet/inc/Around;',
];
const LAMBDA_FACTORY = 'java/lang/invoke/LambdaMetafactory';
const ATTRIBUTE_HEADER = 6;
const EMPTY_MEMBER_WORDS = 5;

class Summarizer {
  private readonly pool = new PoolScan();
  private readonly classes = new TableBuilder();
  private readonly members = new TableBuilder();
  private traits = 0;
  private hasHandlers = false;
  /** Pool indices of the annotations on whatever owns the attributes that were read last. */
  private annotations: number[] = [];
  private bootstrapMethodsAt = 0;

  summarize(entries: readonly string[], contents: readonly Buffer[]): Summary {
    contents.forEach((bytes, index) => {
      const [classWords, memberWords] = [this.classes.wordCount, this.members.wordCount];
      try {
        this.addClass(at(entries, index), bytes);
      } catch (error) {
        if (!(error instanceof ClassFormatError || error instanceof RangeError)) throw error;
        this.classes.wordCount = classWords;
        this.members.wordCount = memberWords;
        this.addDamaged(at(entries, index), error instanceof ClassFormatError ? error.message : 'it is cut off');
      }
    });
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
    this.traits = this.bootstrapMethodsAt = 0;
    this.hasHandlers = false;

    let position = header + 8 + 2 * view.getUint16(header + 6);
    position = this.skipFields(position);
    const methodAnnotations: number[] = [];
    position = this.addMethods(position, methodAnnotations);
    this.addCalls();
    members.add(methodAnnotations.length / 2);
    for (const word of methodAnnotations) members.add(word);
    position = this.readAttributes(position);
    if (position > bytes.length) throw new RangeError();
    if (position < bytes.length) throw new ClassFormatError('it has bytes after its end');
    this.addLambdas();
    members.add(this.hasHandlers ? 1 : 0);
    this.addHeader(entry, header);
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

  private addMethods(start: number, annotationWords: number[]): number {
    const { pool, members } = this;
    const count = pool.view.getUint16(start);
    members.add(count);
    let position = start + 2;
    for (let method = 0; method < count; method++) {
      members.add(pool.view.getUint16(position));
      members.add(pool.internOnce(members, pool.view.getUint16(position + 2)));
      members.add(pool.internOnce(members, pool.view.getUint16(position + 4)));
      position = this.readAttributes(position + 6);
      for (const type of this.annotations) {
        annotationWords.push(method, pool.internOnce(members, type));
        for (const hook of HOOK_ANNOTATIONS) if (pool.is(type, hook)) this.traits |= Trait.USES_HOOK_API;
      }
    }
    return position;
  }

  private readAttributes(start: number): number {
    const { pool } = this;
    const { view } = pool;
    if (this.annotations.length > 0) this.annotations = [];
    let position = start + 2;
    for (let left = view.getUint16(start); left > 0; left--) {
      const name = view.getUint16(position);
      const body = position + ATTRIBUTE_HEADER;
      if (pool.is(name, 'Code')) {
        // JVMS 4.7.3: max_stack, max_locals, code_length, the code, exception_table_length.
        if (view.getUint16(body + 8 + view.getUint32(body + 4)) > 0) this.hasHandlers = true;
      } else if (pool.is(name, 'RuntimeVisibleAnnotations') || pool.is(name, 'RuntimeInvisibleAnnotations')) {
        annotationTypes(view, body, this.annotations);
      } else if (pool.is(name, 'BootstrapMethods')) this.bootstrapMethodsAt = body;
      position = body + view.getUint32(position + 2);
    }
    return position;
  }

  private addCalls(): void {
    const { pool, members } = this;
    const { view } = pool;
    members.add(pool.methodRefCount);
    for (let ref = 0; ref < pool.methodRefCount; ref++) {
      const body = pool.methodRefs[ref] as number;
      const owner = pool.className(view.getUint16(body));
      const nameAndType = pool.body(view.getUint16(body + 2), Tag.NAME_AND_TYPE);
      members.add(pool.internOnce(members, owner));
      members.add(pool.internOnce(members, view.getUint16(nameAndType)));
      members.add(pool.internOnce(members, view.getUint16(nameAndType + 2)));
      if (
        pool.is(owner, 'me/ele/lancet/base/Origin') ||
        pool.is(owner, 'me/ele/lancet/base/This') ||
        pool.is(owner, 'lancet/inc/Site')
      ) {
        this.traits |= Trait.USES_HOOK_API;
      }
    }
  }

  private addLambdas(): void {
    const { pool, members } = this;
    const { view } = pool;
    const makesLambdas: boolean[] = [];
    if (this.bootstrapMethodsAt !== 0) {
      let position = this.bootstrapMethodsAt + 2;
      for (let left = view.getUint16(this.bootstrapMethodsAt); left > 0; left--) {
        makesLambdas.push(pool.is(pool.handleOwner(view.getUint16(position)), LAMBDA_FACTORY));
        position += 4 + 2 * view.getUint16(position + 2);
      }
    }
    const sites = pool.callSites.filter((site) => makesLambdas[view.getUint16(site)]);
    members.add(sites.length);
    for (const site of sites) {
      const nameAndType = pool.body(view.getUint16(site + 2), Tag.NAME_AND_TYPE);
      members.add(pool.internOnce(members, view.getUint16(nameAndType + 2)));
    }
  }

  private addHeader(entry: string, header: number): void {
    const { pool, classes } = this;
    const { view } = pool;
    classes.add(this.traits);
    classes.add(view.getUint16(header));
    const hash = xxh64(pool.bytes);
    for (const half of [Number(hash >> 32n), Number(BigInt.asUintN(32, hash))]) {
      classes.add(half >>> 16);
      classes.add(half & 0xffff);
    }
    const name = pool.className(view.getUint16(header + 2));
    const superClass = view.getUint16(header + 4);
    classes.add(pool.intern(classes, name));
    classes.add(superClass === 0 ? 0 : pool.intern(classes, pool.className(superClass)) + 1);
    classes.add(entry === `${pool.text(name)}.class` ? 0 : classes.internText(entry) + 1);
    const interfaceCount = view.getUint16(header + 6);
    classes.add(interfaceCount);
    for (let item = 0; item < interfaceCount; item++) {
      classes.add(pool.intern(classes, pool.className(view.getUint16(header + 8 + 2 * item))));
    }
    classes.add(this.annotations.length);
    for (const type of this.annotations) classes.add(pool.intern(classes, type, 1));
  }
}

let summarizer: Summarizer | undefined;

export function summarize(entries: readonly string[], contents: readonly Buffer[]): Summary {
  summarizer ??= new Summarizer();
  return summarizer.summarize(entries, contents);
}
