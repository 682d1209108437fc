import { byCodeUnit } from '../base/collections.ts';
import type { ClassFile } from '../classfile/class-file.ts';
import type { MemberRef } from '../classfile/constants.ts';
import type { GeneratedClass, GeneratedField } from '../classfile/generated-class.ts';
import type { InternalName } from '../classfile/names.ts';
import type { HookSupport } from './hook.ts';
import type { AddedMethod, ClassSupport } from './hook-body.ts';
import type { InputClasses } from './input-classes.ts';
import type { Report } from './problems.ts';

type NameAndType = { readonly name: string; readonly descriptor: string };

function isAmong(members: readonly NameAndType[], { name, descriptor }: NameAndType): boolean {
  return members.some((each) => each.name === name && each.descriptor === descriptor);
}

/** Collects the changes that classes need for hook code to run outside its own class. */
export class SupportBuilder {
  private readonly classes = new Map<string, ClassSupport>();

  private of(className: string): ClassSupport {
    const support = this.classes.get(className) ?? {
      makePublic: false,
      publicMembers: [],
      outerless: [],
      methods: [],
      replaced: [],
      fields: [],
      classes: [],
    };
    this.classes.set(className, support);
    return support;
  }

  makePublic(className: string): void {
    this.of(className).makePublic = true;
  }

  makeMemberPublic(className: string, { name, descriptor }: NameAndType): void {
    const { publicMembers } = this.of(className);
    if (!isAmong(publicMembers, { name, descriptor })) publicMembers.push({ name, descriptor });
  }

  allowNullOuter(className: string, constructorDescriptor: string): void {
    const { outerless } = this.of(className);
    if (!outerless.includes(constructorDescriptor)) outerless.push(constructorDescriptor);
  }

  addMethod(className: string, method: AddedMethod): void {
    const { methods } = this.of(className);
    if (!isAmong(methods, method)) methods.push(method);
  }

  findMethod(className: string, { name, descriptor }: NameAndType): AddedMethod | undefined {
    return this.classes.get(className)?.methods.find((each) => isAmong([each], { name, descriptor }));
  }

  removeMethod(className: string, method: AddedMethod): void {
    const { methods } = this.of(className);
    if (methods.includes(method)) methods.splice(methods.indexOf(method), 1);
  }

  replaceMethod(className: string, method: AddedMethod): void {
    const { replaced } = this.of(className);
    if (!isAmong(replaced, method)) replaced.push(method);
  }

  addFields(className: string, added: readonly GeneratedField[]): void {
    const { fields } = this.of(className);
    fields.push(...added.filter((field) => !isAmong(fields, field)));
  }

  /** Puts a class beside another. A class that is added again keeps its methods, and gets the new ones too. */
  addClass(beside: string, generated: GeneratedClass): void {
    const support = this.of(beside);
    const earlier = support.classes.find(({ name }) => name === generated.name)?.methods ?? [];
    const methods = [...earlier, ...generated.methods.filter((method) => !isAmong(earlier, method))];
    support.classes = [...support.classes.filter(({ name }) => name !== generated.name), { ...generated, methods }];
  }

  /** The classes whose own code changes. They are hook code wherever they stand, so no hook applies to them. */
  rewrittenClasses(): InternalName[] {
    return [...this.classes].flatMap(([name, { replaced }]) => (replaced.length > 0 ? [name as InternalName] : []));
  }

  serialise(): [InternalName, HookSupport][] {
    return [...this.classes]
      .sort(([a], [b]) => byCodeUnit(a, b))
      .map(([name, support]) => [name as InternalName, JSON.stringify(support) as HookSupport]);
  }
}

/** What the passes over one hook's code share. */
export interface HookContext {
  /** The class that holds the code. */
  readonly home: ClassFile;
  /** The field that holds the only instance of `home`, if that is a Kotlin object or companion. */
  readonly singleton: MemberRef | undefined;
  readonly classes: InputClasses;
  readonly support: SupportBuilder;
  readonly report: Report;
}
