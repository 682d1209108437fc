import { byCodeUnit } from '../base/order.ts';
import type { InternalName } from '../classfile/names.ts';
import type { HookSupport } from './hook.ts';
import type { AddedMethod, ClassSupport } from './hook-body.ts';

type Signature = { readonly name: string; readonly descriptor: string };

function isAmong(members: readonly Signature[], { name, descriptor }: Signature): boolean {
  return members.some((each) => each.name === name && each.descriptor === descriptor);
}

/** Collects the changes that classes need for hook code to run outside its own class. */
export class SupportBuilder {
  private readonly classes = new Map<string, ClassSupport>();

  private of(className: string): ClassSupport {
    const support = this.classes.get(className) ?? { makePublic: false, publicMembers: [], outerless: [], methods: [] };
    this.classes.set(className, support);
    return support;
  }

  makePublic(className: string): void {
    this.of(className).makePublic = true;
  }

  makeMemberPublic(className: string, { name, descriptor }: Signature): void {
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

  serialise(): [InternalName, HookSupport][] {
    return [...this.classes]
      .sort(([a], [b]) => byCodeUnit(a, b))
      .map(([name, support]) => [name as InternalName, JSON.stringify(support) as HookSupport]);
  }
}
