/** Writes class files (JVMS 4) with no code of the project's, and with no javac, which would take a second a step. */

export const Flag = {
  PUBLIC: 0x1,
  PRIVATE: 0x2,
  PROTECTED: 0x4,
  STATIC: 0x8,
  FINAL: 0x10,
  SUPER: 0x20,
  BRIDGE: 0x40,
  NATIVE: 0x100,
  INTERFACE: 0x200,
  ABSTRACT: 0x400,
  SYNTHETIC: 0x1000,
  ANNOTATION: 0x2000,
};

export const Op = {
  ACONST_NULL: 0x01,
  ICONST_0: 0x03,
  LDC_W: 0x13,
  ALOAD_0: 0x2a,
  ALOAD_1: 0x2b,
  POP: 0x57,
  DUP: 0x59,
  IRETURN: 0xac,
  ARETURN: 0xb0,
  RETURN: 0xb1,
  GETFIELD: 0xb4,
  PUTFIELD: 0xb5,
  INVOKEVIRTUAL: 0xb6,
  INVOKESPECIAL: 0xb7,
  INVOKESTATIC: 0xb8,
  INVOKEINTERFACE: 0xb9,
  INVOKEDYNAMIC: 0xba,
  NEW: 0xbb,
  ATHROW: 0xbf,
  CHECKCAST: 0xc0,
};

const Tag = { UTF8: 1, INT: 3, CLASS: 7, STRING: 8, FIELD: 9, METHOD: 10, INTERFACE_METHOD: 11, NAME_AND_TYPE: 12 };
const DynamicTag = { HANDLE: 15, METHOD_TYPE: 16, CALL_SITE: 18 };
const HEADER = [0xca, 0xfe, 0xba, 0xbe, 0, 0, 0, 52];
const REF_INVOKE_STATIC = 6;
const ONE_STACK_ITEM_FRAME = 247;
const OBJECT_VARIABLE = 7;
const METAFACTORY =
  '(Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;Ljava/lang/invoke/MethodType;Ljava/lang/invoke/MethodType;Ljava/lang/invoke/MethodHandle;Ljava/lang/invoke/MethodType;)Ljava/lang/invoke/CallSite;';

type Bytes = number[];
export type Element = string | boolean | number | string[] | { scope: string };
export type Annotations = Record<string, Record<string, Element | undefined>>;

export interface MethodParts {
  code?: Bytes;
  /** All of the code is in a `try`, whose handler throws again. */
  catches?: boolean;
  line?: number;
  annotations?: Annotations;
  /** For an element of an annotation type. */
  byDefault?: Element;
}

const u2 = (value: number) => [value >> 8, value & 0xff];
const u4 = (value: number) => [...u2(value >>> 16), ...u2(value & 0xffff)];
const table = (items: Bytes[]) => [...u2(items.length), ...items.flat()];

export class ClassWriter {
  private readonly pool = new Map<string, { index: number; bytes: Bytes }>();
  private readonly methods: Bytes[] = [];
  private readonly fields: Bytes[] = [];
  private readonly bootstraps: Bytes[] = [];

  private constant(...bytes: Bytes): Bytes {
    const entry = this.pool.get(bytes.join()) ?? { index: this.pool.size + 1, bytes };
    this.pool.set(bytes.join(), entry);
    return u2(entry.index);
  }

  private utf8(text: string): Bytes {
    return this.constant(Tag.UTF8, ...u2(text.length), ...Buffer.from(text));
  }

  private nameAndTypeConstant(nameAndType: string): Bytes {
    return this.constant(Tag.NAME_AND_TYPE, ...this.nameAndTypeIndexes(nameAndType));
  }

  private nameAndTypeIndexes(nameAndType: string): Bytes {
    return nameAndType.split(/(?=\()/).flatMap((part) => this.utf8(part));
  }

  private attribute(name: string, contents: Bytes): Bytes {
    return [...this.utf8(name), ...u4(contents.length), ...contents];
  }

  private element(value: Element): Bytes {
    const tagged = (tag: string, ...parts: Bytes[]) => [tag.charCodeAt(0), ...parts.flat()];
    if (typeof value === 'string') return tagged('s', this.utf8(value));
    if (typeof value === 'boolean') return tagged('Z', this.constant(Tag.INT, ...u4(Number(value))));
    if (typeof value === 'number') return tagged('I', this.constant(Tag.INT, ...u4(value)));
    if (Array.isArray(value)) return tagged('[', table(value.map((each) => this.element(each))));
    return tagged('e', this.utf8('Lme/ele/lancet/base/Scope;'), this.utf8(value.scope));
  }

  private annotations(annotations: Annotations = {}): Bytes[] {
    const all = Object.entries(annotations).map(([type, elements]) => {
      const pairs = Object.entries(elements).flatMap(([name, value]) =>
        value === undefined ? [] : [[...this.utf8(name), ...this.element(value)]],
      );
      return [...this.utf8(`L${type};`), ...table(pairs)];
    });
    return all.length > 0 ? [this.attribute('RuntimeVisibleAnnotations', table(all))] : [];
  }

  private code({ code = [], catches, line = 1 }: MethodParts): Bytes {
    const attributes = [this.attribute('LineNumberTable', table([[...u2(0), ...u2(line)]]))];
    const end = u2(code.length);
    if (catches) {
      const frame = [ONE_STACK_ITEM_FRAME, ...end, OBJECT_VARIABLE, ...this.type('java/lang/Throwable')];
      attributes.push(this.attribute('StackMapTable', table([frame])));
    }
    const whole = catches ? [...code, Op.ATHROW] : code;
    const handlers = table(catches ? [[...u2(0), ...end, ...end, ...u2(0)]] : []);
    const [maxStack, maxLocals] = [u2(4), u2(2)];
    return [...maxStack, ...maxLocals, ...u4(whole.length), ...whole, ...handlers, ...table(attributes)];
  }

  type(name: string): Bytes {
    return this.constant(Tag.CLASS, ...this.utf8(name));
  }

  /** `nameAndType` is a name and a descriptor, joined. */
  ref(owner: string, nameAndType: string, isInterface = false): Bytes {
    const tag = isInterface ? Tag.INTERFACE_METHOD : Tag.METHOD;
    return this.constant(tag, ...this.type(owner), ...this.nameAndTypeConstant(nameAndType));
  }

  fieldRef(owner: string, name: string): Bytes {
    return this.constant(
      Tag.FIELD,
      ...this.type(owner),
      ...this.constant(Tag.NAME_AND_TYPE, ...this.utf8(name), ...this.utf8('I')),
    );
  }

  /** A public `int`, as is the field of a `fieldRef`. */
  field(name: string): void {
    this.fields.push([...u2(Flag.PUBLIC), ...this.utf8(name), ...this.utf8('I'), ...table([])]);
  }

  /** Code that only mentions the text. */
  mention(text: string): Bytes {
    return [Op.LDC_W, ...this.constant(Tag.STRING, ...this.utf8(text)), Op.POP];
  }

  /** Code that makes a lambda whose method is `name()I`, out of a static method. */
  lambda(functionalInterface: string, name: string, body: Bytes): Bytes {
    const handle = (ref: Bytes) => this.constant(DynamicTag.HANDLE, REF_INVOKE_STATIC, ...ref);
    const type = this.constant(DynamicTag.METHOD_TYPE, ...this.utf8('()I'));
    const factory = handle(this.ref('java/lang/invoke/LambdaMetafactory', `metafactory${METAFACTORY}`));
    const bootstrap = this.bootstraps.push([...factory, ...table([type, handle(body), type])]) - 1;
    const site = [...u2(bootstrap), ...this.nameAndTypeConstant(`${name}()L${functionalInterface};`)];
    return [Op.INVOKEDYNAMIC, ...this.constant(DynamicTag.CALL_SITE, ...site), 0, 0];
  }

  method(access: number, nameAndType: string, parts: MethodParts): void {
    const code = access & (Flag.ABSTRACT | Flag.NATIVE) ? [] : [this.attribute('Code', this.code(parts))];
    const byDefault = parts.byDefault ? [this.attribute('AnnotationDefault', this.element(parts.byDefault))] : [];
    const attributes = table([...code, ...byDefault, ...this.annotations(parts.annotations)]);
    this.methods.push([...u2(access), ...this.nameAndTypeIndexes(nameAndType), ...attributes]);
  }

  finish(
    access: number,
    name: string,
    superName: string,
    interfaces: readonly string[] = [],
    annotations: Annotations = {},
  ): Buffer {
    const body = [
      u2(access),
      this.type(name),
      this.type(superName),
      table(interfaces.map((each) => this.type(each))),
      table(this.fields),
      table(this.methods),
      table([
        ...this.annotations(annotations),
        ...(this.bootstraps.length > 0 ? [this.attribute('BootstrapMethods', table(this.bootstraps))] : []),
      ]),
    ];
    const pool = [...this.pool.values()].map(({ bytes }) => bytes);
    return Buffer.from([HEADER, u2(pool.length + 1), ...pool, ...body].flat());
  }
}
