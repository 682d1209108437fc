import type { Diagnostic } from '../base/diagnostic.ts';
import { sha256 } from '../base/hashes.ts';
import { Access } from '../classfile/access-flags.ts';
import { assembleCode } from '../classfile/assemble-code.ts';
import { type Attribute, attribute, findAttribute } from '../classfile/attributes.ts';
import type { ByteRange } from '../classfile/bytes.ts';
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
import type { Code } from '../classfile/instructions.ts';
import { checkLimit, MAX_PARAMETER_SLOTS, Since } from '../classfile/limits.ts';
import { mapPacked } from '../classfile/map-packed.ts';
import { PoolBuilder } from '../classfile/pool-builder.ts';
import type { HookBody } from '../hooks/hook-body.ts';
import type { WovenSite } from './class-plan.ts';
import type { Place } from './problems.ts';

/** In every name that the weaver makes up. */
export const MARK = '$lancet$';

/** A hit of the plan, with its hook's body. */
export interface Use {
  readonly hit: number;
  readonly body: HookBody;
}

export interface CreatedField {
  readonly access: number;
  readonly name: string;
}

/** A class being woven, and what there is to report about it. The members of `file` are edited in place. */
export class ClassEditor {
  readonly file: ClassFile;
  readonly pool: PoolBuilder;
  readonly type: string;
  access: number;
  readonly sites: WovenSite[] = [];
  readonly diagnostics: Diagnostic[] = [];
  /** The fields that `This` has created, by the name that hooks use. */
  readonly createdFields = new Map<string, CreatedField>();
  /** An edit has changed what the default `serialVersionUID` is computed from. */
  altersSerialVersion = false;
  /** Holds the static methods of an interface that is too old to have any. */
  companion: ClassEditor | undefined;
  private readonly bytes: Buffer;
  private readonly addedFields: Member[] = [];
  private readonly addedMethods: Member[] = [];
  private namesMade = 0;
  private isMarked: boolean | undefined;
  private takenNames: ReadonlySet<string> | undefined;
  private focused: { method?: Member | string; uses: readonly Use[] } = { uses: [] };

  constructor(file: ClassFile) {
    this.file = file;
    this.bytes = file.pool.entries.bytes;
    this.pool = new PoolBuilder(file.pool);
    this.type = typeOfClass(file.name);
    this.access = file.access;
  }

  signatureOf({ nameIndex, descriptorIndex }: Member): string {
    return this.file.pool.utf8(nameIndex) + this.file.pool.utf8(descriptorIndex);
  }

  /** Says what is being worked on, for any problem that follows. */
  focus(method: Member | string | undefined, uses: readonly Use[]): void {
    this.focused = { method, uses };
  }

  place(uses = this.focused.uses, line?: number): Place {
    const { method } = this.focused;
    const signature = typeof method === 'object' ? this.signatureOf(method) : method;
    return { className: this.file.name, method: signature, line, hooks: uses.map(({ body }) => body) };
  }

  report(diagnostic: Diagnostic): void {
    if (!this.diagnostics.some(({ message }) => message === diagnostic.message)) this.diagnostics.push(diagnostic);
  }

  /** Whether the class came with this text, which must have `MARK` in it. Most classes are searched only once. */
  inputHolds(text: string): boolean {
    this.isMarked ??= this.bytes.includes(MARK);
    return this.isMarked && this.bytes.includes(text);
  }

  freshName(base: string): string {
    const { pool, fields, methods } = this.file;
    this.takenNames ??= new Set(
      this.inputHolds(MARK) ? [...fields, ...methods].map(({ nameIndex }) => pool.utf8(nameIndex)) : [],
    );
    for (;;) {
      const name = `${base.replace(/[<>]/g, '')}${MARK}${this.namesMade++}`;
      if (!this.takenNames.has(name)) return name;
    }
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

  addMethod(access: number, name: string, descriptor: string, code: ByteRange): void {
    this.addedMethods.push(this.member(access, name, descriptor, [attribute(this.pool.utf8('Code'), code)]));
  }

  assemble(code: Code): ByteRange {
    return assembleCode(this.pool, code, this.file.major);
  }

  setCode(method: Member, code: ByteRange): void {
    const old = findAttribute(this.file.pool, method.attributes, 'Code');
    method.attributes = mapPacked(method.attributes, (each) => (each === old ? attribute(each.nameIndex, code) : each));
  }

  private hostOfStatics(): ClassEditor {
    const { file } = this;
    if (!isInterface(file) || file.major >= Since.INTERFACE_CODE) return this;
    // The hash keeps the name apart from that of a companion made when the input was woven before.
    this.companion ??= new ClassEditor(
      emptyClassFile(
        file.name + MARK + sha256(this.bytes).slice(0, 8),
        Access.FINAL | Access.SUPER | Access.SYNTHETIC,
        Math.max(file.major, Since.CLASS_LITERALS),
      ),
    );
    return this.companion;
  }

  /** Names a static method, which `defineStatic` must then be given. */
  declareStatic(base: string, type: MethodType): MemberRef {
    checkLimit(sizeOfAll(type.parameters), MAX_PARAMETER_SLOTS, 'parameter slots');
    return this.hostOfStatics().ownMethod(this.freshName(base), methodDescriptor(type));
  }

  defineStatic({ name, descriptor }: MemberRef, code: Code): void {
    const host = this.hostOfStatics();
    const access = Access.STATIC | Access.SYNTHETIC | (host === this ? Access.PRIVATE : 0);
    host.addMethod(access, name, descriptor, host.assemble(code));
  }

  write(supertypes?: Partial<Pick<ClassFile, 'superIndex' | 'interfaceIndexes'>>): Buffer {
    const { file, access } = this;
    const [fields, methods] = [file.fields.concat(this.addedFields), file.methods.concat(this.addedMethods)];
    return writeClassFile({ ...file, ...supertypes, access, fields, methods }, this.pool);
  }

  /** The class as it stands, in which edited code can be decoded. */
  snapshot(): ClassFile {
    return readClassFile(this.write());
  }
}
