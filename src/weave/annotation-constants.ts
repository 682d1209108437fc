/** `Site.annotationValue`: code that gives an element of the wrapped method's annotation, with no reflection. */
import { Access } from '../classfile/access-flags.ts';
import type { AnnotationUse, AnnotationValue } from '../classfile/annotation-values.ts';
import { fieldRef } from '../classfile/constants.ts';
import { boxOf, convert } from '../classfile/conversions.ts';
import { classOfType, isReference, OBJECT_TYPE, STRING_TYPE } from '../classfile/descriptors.ts';
import { type GeneratedMethod, HIDDEN_CLASS, smallMethod } from '../classfile/generated-class.ts';
import {
  type Instruction,
  invoke,
  load,
  pushDefault,
  pushInt,
  pushString,
  returnOf,
  withClass,
} from '../classfile/instructions.ts';
import { elementClass, OBJECT } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import type { Intrinsic } from '../hooks/hook-body.ts';
import type { Copy } from './binding.ts';
import type { Value } from './callee.ts';
import { type ClassEditor, LANCET_INFIX } from './class-editor.ts';
import type { AnnotationFacts } from './class-plan.ts';
import { arrayOf, forVersion } from './instructions.ts';
import { weaveProblems } from './problems.ts';

/** The stack that the code for a value can need: an array twice, an index, and the three arguments of `Class.forName`. */
export const VALUE_STACK = 6;

const CLASS = 'java/lang/Class';
const CLASS_TYPE = `L${CLASS};`;
const LOADER_TYPE = 'Ljava/lang/ClassLoader;';

/** Infers a value's type where the annotation's class is unknown. Returns undefined for an empty array. */
function apparentType(value: AnnotationValue): string | undefined {
  if (value.kind !== 'array') return value.kind === 'class' ? CLASS_TYPE : value.type;
  const element = value.values[0] && apparentType(value.values[0]);
  return element && `[${element}`;
}

function classLiteral(editor: ClassEditor, type: string): readonly Instruction[] {
  if (isReference(type)) return forVersion(editor, withClass(Op.LDC, classOfType(type)));
  const holder = type === 'V' ? 'java/lang/Void' : boxOf(type).box;
  return [{ op: Op.GETSTATIC, constant: fieldRef(holder, 'TYPE', CLASS_TYPE) }];
}

/** Loads a class that the woven class has no access to. R8 and ProGuard understand this call of `Class.forName`. */
function classByName(editor: ClassEditor, type: string): readonly Instruction[] {
  return [
    pushString(classOfType(type).replaceAll('/', '.')),
    pushInt(0),
    ...classLiteral(editor, editor.type),
    invoke(Op.INVOKEVIRTUAL, CLASS, 'getClassLoader', `()${LOADER_TYPE}`),
    invoke(Op.INVOKESTATIC, CLASS, 'forName', `(${STRING_TYPE}Z${LOADER_TYPE})${CLASS_TYPE}`),
  ];
}

class ValueWriter {
  constructor(
    private readonly copy: Copy,
    private readonly facts: AnnotationFacts,
  ) {}

  private isHidden(type: string): boolean {
    return this.facts.hidden?.includes(elementClass(type) ?? OBJECT) === true;
  }

  /**
   * The code that pushes an element, and its type. Undefined if the value is unknown, or the type unknown or
   * inaccessible.
   */
  element({ type: holder, given }: AnnotationUse, name: string): Value | undefined {
    const declared = this.facts.types[holder]?.find((each) => each.name === name);
    const value = given.find(([each]) => each === name)?.[1] ?? declared?.byDefault;
    const type = value && (declared?.type ?? apparentType(value));
    const push = value && type !== undefined ? this.push(value, type) : undefined;
    return push && type !== undefined ? { type, push } : undefined;
  }

  private push(value: AnnotationValue, type: string): readonly Instruction[] | undefined {
    if (this.isHidden(type)) return undefined;
    switch (value.kind) {
      case 'constant':
        return [{ op: Op.LDC, constant: value.constant }];
      case 'enum':
        return [{ op: Op.GETSTATIC, constant: fieldRef(classOfType(value.type), value.name, value.type) }];
      case 'class':
        return (this.isHidden(value.type) ? classByName : classLiteral)(this.copy.editor, value.type);
      case 'annotation':
        return this.instance(value);
      case 'array': {
        const items = value.values.map((each) => this.push(each, type.slice(1)));
        return items.every((item) => item !== undefined) ? arrayOf(type.slice(1), items) : undefined;
      }
    }
  }

  /** An annotation inside the annotation is an object of a generated class, whose methods give its elements. */
  private instance(use: AnnotationUse): Instruction[] | undefined {
    const { editor, body } = this.copy;
    const getter = (name: string, { type, push }: Value): GeneratedMethod =>
      smallMethod(Access.PUBLIC, name, [[], type], [...push, returnOf(type)], VALUE_STACK);
    const methods = this.facts.types[use.type]?.map(({ name }) => {
      const value = this.element(use, name);
      return value && getter(name, value);
    });
    if (!methods?.every((method) => method !== undefined)) return undefined;
    const name = editor.freshClassName(body);
    const callSuper = [load(OBJECT_TYPE, 0), invoke(Op.INVOKESPECIAL, OBJECT, '<init>', '()V'), { op: Op.RETURN }];
    // A factory keeps `new` out of the hook's code, where each one needs a label for frames to name.
    const factory = `${LANCET_INFIX}of`;
    const create = [withClass(Op.NEW, name), { op: Op.DUP }, invoke(Op.INVOKESPECIAL, name, '<init>', '()V')];
    editor.generated.push({
      name,
      access: HIDDEN_CLASS,
      superName: OBJECT,
      interfaces: [classOfType(use.type)],
      fields: [],
      methods: [
        smallMethod(0, '<init>', [[], 'V'], callSuper),
        smallMethod(Access.STATIC, factory, [[], use.type], [...create, returnOf(use.type)]),
        getter('annotationType', { type: CLASS_TYPE, push: classLiteral(editor, use.type) }),
        ...methods,
      ],
    });
    return [invoke(Op.INVOKESTATIC, name, factory, `()${use.type}`)];
  }
}

export function annotationValue(copy: Copy, { element = '', type }: Intrinsic): Instruction[] {
  const { editor, body, binding } = copy;
  const { use, facts = { types: {} } } = binding.wrapped?.annotation() ?? {};
  const value = use && new ValueWriter(copy, facts).element(use, element);
  if (value) return [...value.push, ...convert(value.type, type)];
  editor.report(
    weaveProblems.noAnnotationValue({ ...editor.place(), hooks: [body] }, element, body.annotatedWith ?? ''),
  );
  return pushDefault(type);
}
