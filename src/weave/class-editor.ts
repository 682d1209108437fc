import type { Diagnostic } from '../base/diagnostic.ts';
import { sha256 } from '../base/hashes.ts';
import { Access } from '../classfile/access-flags.ts';
import { type AttributeSupplier, assembleCode } from '../classfile/assemble-code.ts';
import { type Attribute, attribute, findAttribute } from '../classfile/attributes.ts';
import { type ByteRange, ByteReader, ByteWriter } from '../classfile/bytes.ts';
import {
  type ClassFile,
  emptyClassFile,
  isInterface,
  Member,
  readClassFile,
  writeClassFile,
} from '../classfile/class-file.ts';
import { type MemberRef, methodRef } from '../classfile/constants.ts';
import { type MethodType, methodDescriptor, sizeOfAll, typeOfClass } from '../classfile/descriptors.ts';
import type { GeneratedClass } from '../classfile/generated-class.ts';
import type { Code } from '../classfile/instructions.ts';
import { checkLimit, MAX_PARAMETER_SLOTS, Since } from '../classfile/limits.ts';
import { mapPacked } from '../classfile/map-packed.ts';
import { PoolBuilder } from '../classfile/pool-builder.ts';
import { sourceFileOf } from '../classfile/source-map.ts';
import type { HookBody } from '../hooks/hook-body.ts';
import type { AnnotationFacts, AroundHit, Hit, WovenSite } from './class-plan.ts';
import { HookLines } from './hook-lines.ts';
import type { Place } from './problems.ts';

/** Part of every name that the weaver generates. */
export const LANCET_INFIX = '$lancet$';
const INFIX_BYTES = Buffer.from(LANCET_INFIX);

/** A hit of the plan, with its hook's body. */
export interface Use {
  readonly hit: number;
  readonly body: HookBody;
  readonly annotations?: AnnotationFacts;
  readonly inheritedAnnotations?: AroundHit['inheritedAnnotations'];
  readonly results?: Hit['results'];
}

export type PlannedUse = Hit & Use;

export interface CreatedField {
  readonly access: number;
  readonly name: string;
}

/** The method that is being worked on, or its name and descriptor, with the hooks that may go into it. */
export interface Focus {
  readonly method?: Member | string;
  readonly uses: readonly Use[];
}

/** A class being woven, and what there is to report about it. The members of `file` are edited in place. */
export class ClassEditor {
  readonly pool: PoolBuilder;
  readonly type: string;
  access: number;
  readonly sites: WovenSite[] = [];
  /** The hits that have changed the class even if they have no site, as a call with an empty list has none. */
  readonly hitsWithoutSite = new Set<number>();
  readonly diagnostics: Diagnostic[] = [];
  /** The fields that `This` has created, by the name that hooks use. */
  readonly createdFields = new Map<string, CreatedField>();
  /** An edit has changed what the default `serialVersionUID` is computed from. */
  altersSerialVersion = false;
  /** A new class for the methods that cannot go into this one. */
  addedClass: ClassEditor | undefined = undefined;
  /** The other new classes: closures and continuations, and what hook code needs beside its own class. */
  readonly generated: GeneratedClass[] = [];
  readonly lines: HookLines;
  /** The added methods that convert a field's value or a result, by the type that they return. */
  readonly converters = new Map<string, MemberRef>();
  /** By the index of a reference as compiled, the references that `@ReplaceSuperclass` has put in its place. */
  redirected = new Map<number, Set<number>>();
  private readonly bytes: Buffer;
  private attributes: readonly Attribute[];
  private readonly addedFields: Member[] = [];
  private readonly addedMethods: Member[] = [];
  /** The methods whose code has changed since `decodable` was read. */
  private readonly edited = new Set<Member>();
  private decodable: ClassFile;
  private namesMade = 0;
  private hasInfix: boolean | undefined = undefined;
  private takenNames: ReadonlySet<string> | undefined = undefined;
  private focused: Focus = { uses: [] };
  /** By the position of each method whose code has been written, what was being worked on then. */
  readonly written = new Map<number, Focus>();
  /** The methods, by name and descriptor, that failed verification in an earlier round of weaving. */
  plainMethods: ReadonlySet<string> | undefined = undefined;

  constructor(readonly file: ClassFile) {
    this.bytes = file.pool.entries.bytes;
    this.pool = new PoolBuilder(file.pool);
    this.type = typeOfClass(file.name);
    this.access = file.access;
    this.attributes = file.attributes;
    this.decodable = file;
    this.lines = new HookLines(file);
  }

  nameAndTypeOf({ nameIndex, descriptorIndex }: Member): string {
    return this.file.pool.utf8(nameIndex) + this.file.pool.utf8(descriptorIndex);
  }

  /** Says what is being worked on, for any problem that follows. */
  focus(method: Member | string | undefined, uses: readonly Use[]): void {
    this.focused = { method, uses };
    this.addedClass?.focus(method, uses);
  }

  /** Whether the method must be woven in the simplest way: with its body moved, and static copies of call hooks. */
  isPlain(method: Member | string): boolean {
    return this.plainMethods?.has(typeof method === 'string' ? method : this.nameAndTypeOf(method)) === true;
  }

  place(uses = this.focused.uses, line?: number): Place {
    const { method } = this.focused;
    const nameAndType = typeof method === 'object' ? this.nameAndTypeOf(method) : method;
    return { className: this.file.name, method: nameAndType, line, hooks: uses.map(({ body }) => body) };
  }

  report(diagnostic: Diagnostic): void {
    if (!this.diagnostics.some(({ message }) => message === diagnostic.message)) this.diagnostics.push(diagnostic);
  }

  /** Whether the class came with this text, which must contain `LANCET_INFIX`. Most classes are searched only once. */
  inputHolds(text: string): boolean {
    this.hasInfix ??= this.bytes.includes(INFIX_BYTES);
    return this.hasInfix && this.bytes.includes(text);
  }

  /** Whether the class came with a member of this name, which must have `LANCET_INFIX` in it. */
  isTaken(name: string): boolean {
    const { pool, fields, methods } = this.file;
    this.takenNames ??= new Set(
      this.inputHolds(LANCET_INFIX) ? [...fields, ...methods].map(({ nameIndex }) => pool.utf8(nameIndex)) : [],
    );
    return this.takenNames.has(name);
  }

  /**
   * Generates a member name. It does not start with `base`, since tools take any `getX` for a getter and `testX` for a
   * test.
   */
  freshName(base: string, prefix = ''): string {
    for (;;) {
      const name = `${prefix}${LANCET_INFIX}${base.replace(/[<>]/g, '')}$${this.namesMade++}`;
      if (!this.isTaken(name)) return name;
    }
  }

  /** Generates a class name. The salt keeps it apart from the classes that an earlier build added to the same input. */
  freshClassName({ title }: HookBody): string {
    const salt = this.inputHolds(LANCET_INFIX) ? this.bytes : '';
    return this.file.name + LANCET_INFIX + sha256(title, String(this.namesMade++), salt).slice(0, 8);
  }

  ownMethod(name: string, descriptor: string): MemberRef {
    return methodRef(this.file.name, name, descriptor, isInterface(this.file));
  }

  private member(access: number, name: string, descriptor: string, attributes: readonly Attribute[]): Member {
    return new Member(access, this.pool.utf8(name), this.pool.utf8(descriptor), attributes);
  }

  addField(access: number, name: string, descriptor: string, attributes: readonly Attribute[] = []): void {
    this.addedFields.push(this.member(access, name, descriptor, attributes));
  }

  addMethod(
    access: number,
    name: string,
    descriptor: string,
    code: ByteRange,
    others: readonly Attribute[] = [],
  ): void {
    this.written.set(this.file.methods.length + this.addedMethods.length, this.focused);
    this.addedMethods.push(this.member(access, name, descriptor, [attribute(this.pool.utf8('Code'), code), ...others]));
  }

  /** Sets an attribute of the class. */
  setAttribute(name: string, contents: ByteRange): void {
    const old = findAttribute(this.file.pool, this.file.attributes, name);
    const nameIndex = old?.nameIndex ?? this.pool.utf8(name);
    this.attributes = [
      ...this.attributes.filter((each) => each.nameIndex !== nameIndex),
      attribute(nameIndex, contents),
    ];
  }

  assemble(code: Code, more?: AttributeSupplier): ByteRange {
    return assembleCode(this.pool, code, this.file.major, more);
  }

  setCode(method: Member, code: ByteRange): void {
    this.edited.add(method);
    this.written.set(this.file.methods.indexOf(method), this.focused);
    const old = findAttribute(this.file.pool, method.attributes, 'Code');
    method.attributes = mapPacked(method.attributes, (each) => (each === old ? attribute(each.nameIndex, code) : each));
  }

  /** An interface older than Java 8 has no methods with code, and an added method breaks an annotation's `equals`. */
  get takesMethods(): boolean {
    const { file } = this;
    return !isInterface(file) || (file.major >= Since.INTERFACE_CODE && !(file.access & Access.ANNOTATION));
  }

  openAddedClass(): ClassEditor {
    if (this.addedClass) return this.addedClass;
    const { file } = this;
    // The hash keeps the name apart from that of a class that was added when the input was woven before.
    const addedClass = new ClassEditor(
      emptyClassFile(
        file.name + LANCET_INFIX + sha256(this.bytes).slice(0, 8),
        Access.FINAL | Access.SUPER | Access.SYNTHETIC,
        Math.max(file.major, Since.CLASS_LITERALS),
      ),
    );
    const source = sourceFileOf(file);
    if (source !== undefined)
      addedClass.setAttribute('SourceFile', new ByteWriter().u2(addedClass.pool.utf8(source)).toRange());
    addedClass.focused = this.focused;
    this.addedClass = addedClass;
    return addedClass;
  }

  /** Lets the added class call the private methods of the nest. Returns false unless this class is the nest's host. */
  admitAddedClass(): boolean {
    const members = findAttribute(this.file.pool, this.file.attributes, 'NestMembers');
    if (!members) return false;
    const addedClass = this.openAddedClass();
    const grown = new ByteWriter().append(members).u2(this.pool.classRef(addedClass.file.name));
    grown.setU2(0, new ByteReader(members).u2() + 1);
    this.setAttribute('NestMembers', grown.toRange());
    addedClass.setAttribute('NestHost', new ByteWriter().u2(addedClass.pool.classRef(this.file.name)).toRange());
    return true;
  }

  /** The flags for a new method that must be at least this visible. An interface has no package-private methods. */
  visibleAs(visibility: number): number {
    if (visibility === Access.PRIVATE) return visibility;
    this.altersSerialVersion = true;
    return isInterface(this.file) ? Access.PUBLIC : visibility;
  }

  private hostOfStatics(): ClassEditor {
    return this.takesMethods ? this : this.openAddedClass();
  }

  /** Names a static method, which `defineStatic` must then be given. */
  declareStatic(base: string, type: MethodType): MemberRef {
    checkLimit(sizeOfAll(type.parameters), MAX_PARAMETER_SLOTS, 'parameter slots');
    return this.hostOfStatics().ownMethod(this.freshName(base), methodDescriptor(type));
  }

  defineStatic({ name, descriptor }: MemberRef, code: Code, visibility: number = Access.PRIVATE): void {
    const host = this.hostOfStatics();
    const access = Access.STATIC | Access.SYNTHETIC | (host === this ? this.visibleAs(visibility) : 0);
    host.addMethod(access, name, descriptor, host.assemble(code));
  }

  write(supertypes?: Partial<Pick<ClassFile, 'superIndex' | 'interfaceIndexes'>>): Buffer {
    const { file, access, attributes } = this;
    const { minor, major, pool, name, thisIndex } = file;
    const superIndex = supertypes?.superIndex ?? file.superIndex;
    const interfaceIndexes = supertypes?.interfaceIndexes ?? file.interfaceIndexes;
    const fields = file.fields.concat(this.addedFields);
    const methods = file.methods.concat(this.addedMethods);
    return writeClassFile(
      { minor, major, pool, access, name, thisIndex, superIndex, interfaceIndexes, fields, methods, attributes },
      this.pool,
    );
  }

  /** The class with a constant pool in which the method's code can be decoded, even if it has been edited. */
  current(method: Member): ClassFile {
    if (this.edited.has(method)) {
      const { pool } = readClassFile(this.write());
      // Constants that are decoded from the new pool then keep their entries when they are written again.
      pool.origins = this.file.pool.origins;
      this.decodable = { ...this.file, pool };
      this.edited.clear();
    }
    return this.decodable;
  }
}
