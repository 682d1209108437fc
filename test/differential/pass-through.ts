/** Writes hooks of every kind for a library. They only count their runs and pass each call through. */
import { Access } from '../../src/classfile/access-flags.ts';
import { type ClassFile, isStatic, nestedAccess } from '../../src/classfile/class-file.ts';
import { codeOf, findOpcodes, indexAt, opcodeAt } from '../../src/classfile/code-attribute.ts';
import { OPCODE_OF_HANDLE } from '../../src/classfile/constants.ts';
import { parseMethodType } from '../../src/classfile/descriptors.ts';
import { lambdaSite } from '../../src/classfile/lambda-site.ts';
import { elementClass, showMethod } from '../../src/classfile/names.ts';
import { Op } from '../../src/classfile/opcodes.ts';

/** In the order of the counters in fixtures/differential/Fired.java. */
export const KINDS = [
  'insert',
  'initialiser',
  'override',
  'around',
  'proxy',
  'creation',
  'lambdas',
  'handler',
  'read',
  'write',
  'constructor',
  'calls',
];

const HOOKS_PER_CLASS = 400;
const CREATED = { hashCode: '()I', equals: '(Ljava/lang/Object;)Z', toString: '()Ljava/lang/String;' };
const IMPORTS = 'import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*; import lancet.inc.*;';

interface Parts {
  count: string;
  /** Calls `Origin` and returns its result. */
  call: string;
  /** Returns the value of an expression as the hook's result. */
  give(expression: string): string;
  /** The parameters whose types the hook can name. */
  names: string[];
}

/** Each shape is woven differently. */
const SHAPES: ((parts: Parts) => string)[] = [
  ({ count, call }) => `${count} ${call}`,
  ({ count, call }) => `try { ${call} } finally { ${count} }`,
  ({ count, call }) => `long runs = Fired.RUNS[0]; try { ${call} } finally { if (runs >= 0) ${count} }`,
  // With two calls, a wrapped body must move.
  ({ count, call }) => `${count} if (Fired.never) { ${call} } else { ${call} }`,
  // The parameters must outlast a body that overwrites them.
  ({ count, give, names }) =>
    `for (;; Fired.use(${names})) { Object result = Origin.call(); if (!Fired.never) { ${count} ${give('result')} } }`,
  // Operands must outlast a body whose handlers empty the stack.
  ({ count, give }) => `${count} ${give('Fired.last(1L, "operand", Origin.call())')}`,
  ({ count, call, names }) =>
    `${count} if (Fired.never) { ${names.map((name) => `${name} = ${name};`).join(' ')} } ${call}`,
];

const dotted = (name: string) => name.replaceAll('/', '.');
const binaryName = (type: string) => showMethod('', `()${type}`).slice(0, -' ()'.length);
const counting = (kind: string) => `Fired.RUNS[${KINDS.indexOf(kind)}]++;`;

class HookWriter {
  readonly hooks = new Map<string, string>();
  /** A selector for each interface whose methods are called. */
  readonly interfaces = new Set<string>();
  private readonly classes: Map<string, ClassFile>;

  constructor(files: readonly ClassFile[]) {
    this.classes = new Map(files.map((file) => [file.name, file]));
  }

  /** Whether a hook's source can name the type. */
  private isPublic(type: string): boolean {
    const name = elementClass(type);
    if (name === undefined) return true;
    const file = this.classes.get(name);
    if (!file) return name.startsWith('java/') && !/\$\d|AbstractStringBuilder/.test(name);
    const outer = name.includes('$') ? `L${name.slice(0, name.lastIndexOf('$'))};` : 'I';
    const isNamed = !/\$(\d|\$|$)/.test(name) && name.includes('$') === (nestedAccess(file) !== undefined);
    // javac goes by the outer class's word on a nested one, and after R8 the two may differ.
    const outerFile = this.classes.get(outer.slice(1, -1));
    const access = (nestedAccess(file) ?? file.access) & ((outerFile && nestedAccess({ ...outerFile, name })) ?? -1);
    return isNamed && (access & Access.PUBLIC) !== 0 && this.isPublic(outer);
  }

  add(kind: string, annotations: string, descriptor: string, isStaticHook: boolean, returned?: string): void {
    const { parameters, returns: declared } = parseMethodType(descriptor);
    const returns = returned && !this.isPublic(returned) ? 'Ljava/lang/Object;' : (returned ?? declared);
    const key = annotations + descriptor;
    if (this.hooks.has(key) || !this.isPublic(returns)) return;
    const sourceName = (type: string) => binaryName(type).replaceAll('$', '.');
    const list = parameters.map((type, at) =>
      this.isPublic(type) ? `${sourceName(type)} p${at}` : `@ClassOf("${binaryName(type)}") Object p${at}`,
    );
    const call = returns === 'V' ? 'Origin.callVoid();' : `return (${sourceName(returns)}) Origin.call();`;
    const { size } = this.hooks;
    const give = (value: string) =>
      returns === 'V' ? `Fired.use(${value}); return;` : `return (${sourceName(returns)}) ${value};`;
    const names = parameters.flatMap((type, at) => (this.isPublic(type) ? `p${at}` : []));
    const body = SHAPES[size % SHAPES.length]({ count: counting(kind), call, give, names });
    const head = `public ${isStaticHook ? 'static' : ''} ${sourceName(returns)} h${size}(${list.join(', ')})`;
    this.hooks.set(key, `${annotations} ${head} { ${body} }`);
  }

  private addProxy({ owner, name, descriptor }, op: number): void {
    if (owner.startsWith('[') || !/^[\w$<>]+$/.test(name)) return;
    const annotations = `@Proxy("${name}") @TargetClass("${dotted(owner)}")`;
    if (op === Op.INVOKEINTERFACE) this.interfaces.add(`@TargetClass("${dotted(owner)}")`);
    if (name === '<init>') this.add('creation', annotations, descriptor, true, `L${owner};`);
    else this.add('proxy', annotations, descriptor, op === Op.INVOKESTATIC);
  }

  private addFieldHook({ owner, name, descriptor }, op: number): void {
    const isStaticField = op === Op.GETSTATIC || op === Op.PUTSTATIC;
    const target = `("${name}") @TargetClass("${dotted(owner)}")`;
    if (op === Op.GETSTATIC || op === Op.GETFIELD)
      this.add('read', `@FieldRead${target}`, `()${descriptor}`, isStaticField);
    // A hook on a write before super(...), or on an interface's field, is an error.
    else if (!/^(this|val)\$/.test(name) && !((this.classes.get(owner)?.access ?? 0) & Access.INTERFACE))
      this.add('write', `@FieldWrite${target}`, `(${descriptor})V`, isStaticField);
  }

  addClass({ pool, methods, name: className }: ClassFile): void {
    for (const method of methods) {
      const code = codeOf(pool, method);
      if (!code) continue;
      const [name, descriptor] = [pool.utf8(method.nameIndex), pool.utf8(method.descriptorIndex)];
      const annotations = `@Insert("${name}") @TargetClass("${dotted(className)}")`;
      const kind = name === '<init>' ? 'constructor' : name === '<clinit>' ? 'initialiser' : 'insert';
      this.add(kind, annotations, descriptor, isStatic(method));
      for (const offset of findOpcodes(code, Op.GETSTATIC, Op.PUTFIELD))
        this.addFieldHook(pool.memberRef(indexAt(code, offset)), opcodeAt(code, offset));
      for (const offset of findOpcodes(code, Op.INVOKEVIRTUAL, Op.INVOKEDYNAMIC)) {
        const [op, constant] = [opcodeAt(code, offset), pool.constant(indexAt(code, offset))];
        const site = lambdaSite(constant);
        if (op !== Op.INVOKEDYNAMIC) this.addProxy(constant, op);
        if (!site) continue;
        this.addProxy(site.implementation.member, OPCODE_OF_HANDLE[site.implementation.kind]);
        const chosen = `@ImplementedInterface("${dotted(site.interfaces[0])}") @Lambdas`;
        this.add('lambdas', `@Insert("${site.constant.name}") ${chosen}`, site.descriptors[0], false);
      }
    }
  }
}

/** Java sources by path. `hooked` are the classes whose every method, call, field access and lambda gets a hook. */
export function passThroughHooks(
  hooked: readonly ClassFile[],
  all: readonly ClassFile[] = hooked,
): Record<string, string> {
  const writer = new HookWriter(all);
  for (const file of hooked) writer.addClass(file);
  const everyClass = '@TargetClass(value = "java.lang.Object", scope = Scope.ALL_SELF)';
  const everyLeaf = '@TargetClass(value = "java.lang.Object", scope = Scope.LEAF)';
  for (const [name, descriptor] of Object.entries(CREATED))
    writer.add('override', `@Insert(value = "${name}", mayCreateSuper = true) ${everyLeaf}`, descriptor, false);
  const hooks = [
    ...writer.hooks.values(),
    `@Around(constructors = true) public static Object around() { try { return Origin.call(); } finally { ${counting('around')} } }`,
    // No scope chooses the interfaces, so each that the code calls gets a hook of its own.
    ...[everyClass, ...writer.interfaces].map(
      (selector, at) =>
        `@AroundCalls ${selector} public static Object calls${at}() { ${at % 2 ? `${counting('calls')} return Origin.call();` : `Object result = Origin.call(); ${counting('calls')} return result;`} }`,
    ),
    `@TryCatchHandler public static Throwable caught(Throwable t) { ${counting('handler')} return t; }`,
  ];
  const sources: Record<string, string> = {};
  for (let first = 0; first < hooks.length; first += HOOKS_PER_CLASS) {
    const members = hooks.slice(first, first + HOOKS_PER_CLASS).join('\n');
    sources[`hooks/H${first}.java`] =
      `package hooks; ${IMPORTS} import differential.Fired; public class H${first} {\n${members}\n}`;
  }
  return sources;
}
