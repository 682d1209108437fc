/** A small project as plain data, and the class files that it stands for. */
import { type Annotations, ClassWriter, Flag, Op } from './class-writer.ts';

export const OBJECT = 'java/lang/Object';
/** A type's supertypes come before it in these lists, so no hierarchy has a cycle by chance. */
export const CLASSES = ['a/C0', 'a/C1', 'b/C2', 'a/C3', 'b/C4', 'a/C5', 'b/C6', 'b/C7'];
export const INTERFACES = ['a/I0', 'b/I1', 'a/I2', 'b/I3'];
export const SERIALIZABLE = 'java/io/Serializable';
export const MARKER = 'a/Marked';
export const STATIC_METHOD = 'make()I';
/** The first is the one that lambdas implement. */
export const METHODS = ['get()I', 'get(I)I', 'got()I', 'hashCode()I', STATIC_METHOD];
export const CONSTRUCTOR = '<init>()V';
export const INPUTS = ['app', 'feature', 'lib.jar', 'sdk.jar'];
export const CLASSPATH = ['rom.jar', 'stubs'];

export interface MethodSpec {
  signature: string;
  access: number;
  isMarked: boolean;
}

/** One class file. Several may have the same name, in different places. */
export interface ClassSpec {
  name: string;
  place: string;
  superName: string;
  interfaces: string[];
  methods: MethodSpec[];
  /** These three are what its method `run` does. */
  calls: { owner: string; signature: string }[];
  lambdas: string[];
  catches: boolean;
  /** Changes the code and nothing else. */
  revision: number;
}

export interface HookSpec {
  className: string;
  name: string;
  kind: 'insert' | 'proxy' | 'handler' | 'around';
  signature: string;
  visibility: number;
  targetClass?: { name: string; scope: string };
  implemented?: { names: string[]; scope: string };
  mayCreateSuper?: boolean;
  lambdas?: boolean;
  /** These two mean the same in Java and in JavaScript. */
  nameRegex?: string;
  methods?: string;
  annotatedWith?: string;
  revision: number;
  line: number;
  /** The hook is static if and only if its target is not. */
  isMisdeclared?: boolean;
}

export interface Project {
  classes: ClassSpec[];
  hooks: HookSpec[];
  /** The input that holds each hook class. */
  hookPlaces: Record<string, string>;
  inputs: string[];
  classpath: string[];
  exclude: string[];
  disable: string[];
  output: 'folder' | 'jar' | 'changes';
  /** Variants share a cache, and each has an output of its own. */
  variant: string;
  /** The class path names `rom.jar` by a wildcard, and the jar comes and goes in that folder. */
  usesWildcard: boolean;
  /** The mode of `lib.jar`, and of a script in `app`. */
  modes: [jar: number, script: number];
  /** It is built by a later release, whose weaver gives other bytes. */
  isUpgraded: boolean;
  strict?: boolean;
  /** A file among the inputs that is no class. */
  isDamaged?: boolean;
}

export const dotted = (name: string) => name.replaceAll('/', '.');
export const isInterface = (name: string) => INTERFACES.includes(name);
export const nameOf = (signature: string) => signature.slice(0, signature.indexOf('('));
export const titleOf = (hook: HookSpec) => `${dotted(hook.className)}.${hook.name}`;

/** A text that a class holds if and only if the hook was woven into it. Handlers are called, and the others copied. */
export const traceOf = (hook: HookSpec) => (hook.kind === 'handler' ? hook.name : `<${hook.name}#${hook.revision}>`);

function callCode(writer: ClassWriter, { owner, signature }: ClassSpec['calls'][number]): number[] {
  const ref = writer.ref(owner, signature, isInterface(owner));
  if (signature === CONSTRUCTOR) return [Op.NEW, ...writer.type(owner), Op.DUP, Op.INVOKESPECIAL, ...ref, Op.POP];
  if (signature === STATIC_METHOD) return [Op.INVOKESTATIC, ...ref, Op.POP];
  const operands = [Op.ACONST_NULL, ...(signature.includes('(I)') ? [Op.ICONST_0] : [])];
  const call = isInterface(owner) ? [Op.INVOKEINTERFACE, ...ref, operands.length, 0] : [Op.INVOKEVIRTUAL, ...ref];
  return [...operands, ...call, Op.POP];
}

const classFiles = new Map<string, Buffer>();

export function classFile(spec: ClassSpec): Buffer {
  const key = JSON.stringify(spec);
  if (!classFiles.has(key)) classFiles.set(key, writeClass(spec));
  return classFiles.get(key) as Buffer;
}

function writeClass(spec: ClassSpec): Buffer {
  const { name, superName } = spec;
  const writer = new ClassWriter();
  const zero = [Op.ICONST_0, Op.IRETURN];
  if (!isInterface(name)) {
    const code = [Op.ALOAD_0, Op.INVOKESPECIAL, ...writer.ref(superName, CONSTRUCTOR), Op.RETURN];
    writer.method(Flag.PUBLIC, CONSTRUCTOR, { code });
  }
  for (const { access, signature, isMarked } of spec.methods) {
    writer.method(access, signature, { code: zero, annotations: isMarked ? { [MARKER]: {} } : {} });
  }
  const lambdaBody = () => writer.ref(name, 'lambda$0()I', isInterface(name));
  const code = [
    ...writer.mention(`revision ${spec.revision}`),
    ...spec.calls.flatMap((call) => callCode(writer, call)),
    ...spec.lambdas.flatMap((type) => [...writer.lambda(type, nameOf(METHODS[0]), lambdaBody()), Op.POP]),
    Op.RETURN,
  ];
  writer.method(Flag.PUBLIC | Flag.STATIC, 'run()V', { code, catches: spec.catches });
  if (spec.lambdas.length > 0)
    writer.method(Flag.PRIVATE | Flag.STATIC | Flag.SYNTHETIC, 'lambda$0()I', { code: zero });
  const kind = isInterface(name) ? Flag.INTERFACE : Flag.SUPER;
  return writer.finish(Flag.PUBLIC | Flag.ABSTRACT | kind, name, superName, spec.interfaces);
}

function annotationsOf(hook: HookSpec): Annotations {
  const { targetClass, implemented, nameRegex, mayCreateSuper, methods, annotatedWith } = hook;
  const lancet = (name: string, elements: Annotations[string]) => ({
    [`me/ele/lancet/base/annotations/${name}`]: elements,
  });
  const value = nameOf(hook.signature);
  const kinds = {
    insert: lancet('Insert', { value, mayCreateSuper }),
    proxy: lancet('Proxy', { value }),
    handler: lancet('TryCatchHandler', {}),
    around: { 'lancet/inc/Around': { methods, annotatedWith: annotatedWith && dotted(annotatedWith) } },
  };
  return {
    ...kinds[hook.kind],
    ...(targetClass && lancet('TargetClass', { value: dotted(targetClass.name), scope: targetClass })),
    ...(implemented && lancet('ImplementedInterface', { value: implemented.names.map(dotted), scope: implemented })),
    ...(nameRegex && lancet('NameRegex', { value: nameRegex })),
    ...(hook.lambdas && { 'lancet/inc/Lambdas': {} }),
  };
}

function writeHook(writer: ClassWriter, hook: HookSpec): void {
  const write = (isStatic: boolean, descriptor: string, code: number[]) =>
    writer.method(hook.visibility | (isStatic ? Flag.STATIC : 0), hook.name + descriptor, {
      code: [...writer.mention(`<${hook.name}#${hook.revision}>`), ...code],
      line: hook.line,
      annotations: annotationsOf(hook),
    });
  const origin = () => [Op.INVOKESTATIC, ...writer.ref('me/ele/lancet/base/Origin', `call()L${OBJECT};`)];
  if (hook.kind === 'handler') write(true, '(Ljava/lang/Throwable;)Ljava/lang/Throwable;', [Op.ALOAD_0, Op.ARETURN]);
  else if (hook.kind === 'around' || hook.signature === CONSTRUCTOR) {
    write(true, `()L${OBJECT};`, [...origin(), Op.ARETURN]);
  } else {
    const cast = [Op.CHECKCAST, ...writer.type('java/lang/Integer')];
    const unbox = [Op.INVOKEVIRTUAL, ...writer.ref('java/lang/Integer', 'intValue()I')];
    const isStatic = (hook.signature === STATIC_METHOD) !== Boolean(hook.isMisdeclared);
    write(isStatic, hook.signature.replace(/^\w+/, ''), [...origin(), ...cast, ...unbox, Op.IRETURN]);
  }
}

/** The class files of one input or class path element, by entry name. */
export function filesOf(project: Project, place: string): Record<string, Buffer> {
  const files = project.classes.filter((spec) => spec.place === place).map((spec) => [spec.name, classFile(spec)]);
  for (const [name, hookPlace] of Object.entries(project.hookPlaces)) {
    const hooks = project.hooks.filter((hook) => hook.className === name);
    if (hookPlace !== place || hooks.length === 0) continue;
    const writer = new ClassWriter();
    for (const hook of hooks) writeHook(writer, hook);
    files.push([name, writer.finish(Flag.PUBLIC | Flag.SUPER, name, OBJECT)]);
  }
  if (project.isDamaged && place === project.inputs[0]) files.push(['a/Damaged', Buffer.from('<html>')]);
  return Object.fromEntries(files.map(([name, bytes]) => [`${name}.class`, bytes]).sort());
}

/** What a project starts with, and what stands in for the settings that a test leaves out. */
export const FIRST_SETTINGS = {
  output: 'folder',
  variant: 'debug',
  usesWildcard: false,
  modes: [0o644, 0o644],
  isUpgraded: false,
};
