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
/** A generic method, and the override with a narrower type that its bridge calls. */
export const BRIDGE_METHOD = `put(L${OBJECT};)I`;
export const NARROW_METHOD = 'put(Ljava/lang/String;)I';
const FIELD = 'size';
export const CONSTRUCTOR = '<init>()V';
export const INPUTS = ['app', 'feature', 'lib.jar', 'sdk.jar'];
export const CLASSPATH = ['rom.jar', 'stubs'];

/** The annotation `MARKER`, which may give its one element or rely on the default. */
export type MarkerUse = 'given' | 'default' | undefined;

export interface MethodSpec {
  nameAndType: string;
  access: number;
  markerUse?: MarkerUse;
}

/** One class file. Several may have the same name, in different places. */
export interface ClassSpec {
  name: string;
  place: string;
  superName: string;
  interfaces: string[];
  methods: MethodSpec[];
  markerUse?: MarkerUse;
  hasField?: boolean;
  /** The class is public and abstract by default, and its constructor public. */
  access?: number;
  constructorAccess?: number | 'none';
  /** The first of `METHODS` calls the superclass's. */
  callsSuper?: boolean;
  /** The calls of `Collect` in its method `run`. */
  collects?: { call: string; type: string }[];
  /** It has `NARROW_METHOD` among its methods, with the bridge as javac leaves it, or without as kotlinc may. */
  narrows?: 'bridged' | 'alone';
  /** These four are what its method `run` does. */
  accesses: { owner: string; kind: 'read' | 'write' }[];
  calls: { owner: string; nameAndType: string }[];
  lambdas: string[];
  catches: boolean;
  /** Changes the code and nothing else. */
  revision: number;
}

export interface HookSpec {
  className: string;
  name: string;
  kind: 'insert' | 'proxy' | 'handler' | 'around' | 'read' | 'write' | 'constructor body' | 'calls';
  nameAndType: string;
  visibility: number;
  targetClass?: { name: string; scope: string };
  implemented?: { names: string[]; scope: string };
  mayCreateSuper?: boolean;
  lambdas?: boolean;
  /** These two mean the same in Java and in JavaScript. */
  nameRegex?: string;
  methods?: string;
  annotatedWith?: string;
  onClasses?: boolean;
  inherited?: boolean;
  constructors?: boolean;
  throughBridges?: boolean;
  /** Its code calls `Site.methodName()`, or `Site.annotationValue()`. */
  asksMethod?: boolean;
  asksValue?: boolean;
  within?: string[];
  except?: string[];
  skip?: string[];
  revision: number;
  line: number;
  /** The hook is static if and only if its target is not. */
  isMisdeclared?: boolean;
}

/** A class with `@ReplaceSuperclass`. */
export interface ReplacementSpec extends Pick<HookSpec, 'within' | 'except' | 'skip'> {
  className: string;
  place: string;
  replaced: string;
  interfaces: string[];
  alsoNew: boolean;
  /** Changes the code of its constructor, which no woven class depends on. */
  bodyRevision: number;
}

export interface Project {
  replacements?: ReplacementSpec[];
  /** The `@HookOrder` of each hook class. */
  orders?: Record<string, number | undefined>;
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
  /** The default of the element of `MARKER`. */
  markerDefault: string;
  strict?: boolean;
  /** A file among the inputs that is no class. */
  isDamaged?: boolean;
}

export const dotted = (name: string) => name.replaceAll('/', '.');
export const isInterface = (name: string) => INTERFACES.includes(name);
export const nameOf = (nameAndType: string) => nameAndType.slice(0, nameAndType.indexOf('('));
export const titleOf = (hook: HookSpec) => dotted(hook.className) + (hook.name ? `.${hook.name}` : '');

/** A text that a class holds if and only if the hook was woven into it. Handlers are called, replacements listed, and the others copied. */
export function traceOf(hook: HookSpec): string {
  if ('replaced' in hook) return `"${titleOf(hook)}"`;
  return hook.kind === 'handler' ? hook.name : `<${hook.name}#${hook.revision}>`;
}

function callCode(writer: ClassWriter, { owner, nameAndType }: ClassSpec['calls'][number]): number[] {
  const ref = writer.ref(owner, nameAndType, isInterface(owner));
  if (nameAndType === CONSTRUCTOR) return [Op.NEW, ...writer.type(owner), Op.DUP, Op.INVOKESPECIAL, ...ref, Op.POP];
  if (nameAndType === STATIC_METHOD) return [Op.INVOKESTATIC, ...ref, Op.POP];
  const operands = [Op.ACONST_NULL, ...(nameAndType.includes('(I)') ? [Op.ICONST_0] : [])];
  const call = isInterface(owner) ? [Op.INVOKEINTERFACE, ...ref, operands.length, 0] : [Op.INVOKEVIRTUAL, ...ref];
  return [...operands, ...call, Op.POP];
}

function accessCode(writer: ClassWriter, { owner, kind }: ClassSpec['accesses'][number]): number[] {
  const ref = writer.fieldRef(owner, FIELD);
  return [Op.ACONST_NULL, ...(kind === 'read' ? [Op.GETFIELD, ...ref, Op.POP] : [Op.ICONST_0, Op.PUTFIELD, ...ref])];
}

const marked = (markerUse: MarkerUse): Annotations =>
  markerUse ? { [MARKER]: { value: markerUse === 'given' ? markerUse : undefined } } : {};

function markerFile(byDefault: string): Buffer {
  const writer = new ClassWriter();
  writer.method(Flag.PUBLIC | Flag.ABSTRACT, 'value()Ljava/lang/String;', { byDefault });
  return writer.finish(Flag.PUBLIC | Flag.ABSTRACT | Flag.INTERFACE | Flag.ANNOTATION, MARKER, OBJECT);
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
  const { constructorAccess = Flag.PUBLIC, collects = [] } = spec;
  if (!isInterface(name) && constructorAccess !== 'none') {
    const code = [Op.ALOAD_0, Op.INVOKESPECIAL, ...writer.ref(superName, CONSTRUCTOR), Op.RETURN];
    writer.method(constructorAccess, CONSTRUCTOR, { code });
  }
  for (const { access, nameAndType, markerUse } of spec.methods) {
    const bridge = () => [
      Op.ALOAD_0,
      Op.ALOAD_1,
      Op.CHECKCAST,
      ...writer.type('java/lang/String'),
      Op.INVOKEVIRTUAL,
      ...writer.ref(name, NARROW_METHOD),
      Op.IRETURN,
    ];
    const callsSuper = spec.callsSuper && nameAndType === METHODS[0] && superName !== OBJECT;
    const own = callsSuper ? [Op.ALOAD_0, Op.INVOKESPECIAL, ...writer.ref(superName, nameAndType), Op.IRETURN] : zero;
    writer.method(access, nameAndType, {
      code: nameAndType === BRIDGE_METHOD ? bridge() : own,
      annotations: marked(markerUse),
    });
  }
  if (spec.hasField) writer.field(FIELD);
  const lambdaBody = () => writer.ref(name, 'lambda$0()I', isInterface(name));
  const code = [
    ...writer.mention(`revision ${spec.revision}`),
    ...spec.calls.flatMap((call) => callCode(writer, call)),
    ...collects.flatMap(({ call, type }) => {
      const ref = writer.ref('lancet/inc/Collect', `${call}(Ljava/lang/Class;)Ljava/util/List;`);
      return [Op.LDC_W, ...writer.type(type), Op.INVOKESTATIC, ...ref, Op.POP];
    }),
    ...spec.accesses.flatMap((access) => accessCode(writer, access)),
    ...spec.lambdas.flatMap((type) => [...writer.lambda(type, nameOf(METHODS[0]), lambdaBody()), Op.POP]),
    Op.RETURN,
  ];
  writer.method(Flag.PUBLIC | Flag.STATIC, 'run()V', { code, catches: spec.catches });
  if (spec.lambdas.length > 0)
    writer.method(Flag.PRIVATE | Flag.STATIC | Flag.SYNTHETIC, 'lambda$0()I', { code: zero });
  const kind = isInterface(name) ? Flag.INTERFACE : Flag.SUPER;
  return writer.finish(
    (spec.access ?? Flag.PUBLIC | Flag.ABSTRACT) | kind,
    name,
    superName,
    spec.interfaces,
    marked(spec.markerUse),
  );
}

function annotationsOf(hook: HookSpec): Annotations {
  const {
    targetClass,
    implemented,
    nameRegex,
    mayCreateSuper,
    methods,
    annotatedWith,
    onClasses,
    within,
    except,
    skip,
  } = hook;
  const lancet = (name: string, elements: Annotations[string]) => ({
    [`me/ele/lancet/base/annotations/${name}`]: elements,
  });
  const value = nameOf(hook.nameAndType);
  const kinds = {
    insert: lancet('Insert', { value, mayCreateSuper }),
    proxy: lancet('Proxy', { value }),
    handler: lancet('TryCatchHandler', {}),
    around: {
      'lancet/inc/Around': {
        inherited: hook.inherited,
        constructors: hook.constructors,
        methods,
        onClasses,
        annotatedWith: annotatedWith && dotted(annotatedWith),
      },
    },
    'constructor body': lancet('Insert', { value: '<init>' }),
    calls: { 'lancet/inc/AroundCalls': { methods } },
    read: { 'lancet/inc/FieldRead': { value: FIELD } },
    write: { 'lancet/inc/FieldWrite': { value: FIELD } },
  };
  return {
    ...kinds[hook.kind],
    ...(targetClass && lancet('TargetClass', { value: dotted(targetClass.name), scope: targetClass })),
    ...(implemented && lancet('ImplementedInterface', { value: implemented.names.map(dotted), scope: implemented })),
    ...(nameRegex && lancet('NameRegex', { value: nameRegex })),
    ...((within || except) && { 'lancet/inc/Within': { value: within, except } }),
    ...(skip && lancet('Skip', { value: skip })),
    ...(hook.throughBridges && { 'lancet/inc/ThroughBridges': {} }),
    ...(hook.lambdas && { 'lancet/inc/Lambdas': {} }),
  };
}

function writeHook(writer: ClassWriter, hook: HookSpec): void {
  const site = (nameAndType: string) => [Op.INVOKESTATIC, ...writer.ref('lancet/inc/Site', nameAndType), Op.POP];
  const questions = [
    ...(hook.asksMethod ? site('methodName()Ljava/lang/String;') : []),
    ...(hook.asksValue
      ? [...writer.mention('value').slice(0, -1), ...site(`annotationValue(Ljava/lang/String;)L${OBJECT};`)]
      : []),
  ];
  const write = (isStatic: boolean, descriptor: string, code: number[]) =>
    writer.method(hook.visibility | (isStatic ? Flag.STATIC : 0), hook.name + descriptor, {
      code: [...writer.mention(`<${hook.name}#${hook.revision}>`), ...questions, ...code],
      line: hook.line,
      annotations: annotationsOf(hook),
    });
  const origin = () => [Op.INVOKESTATIC, ...writer.ref('me/ele/lancet/base/Origin', `call()L${OBJECT};`)];
  if (hook.kind === 'handler') write(true, '(Ljava/lang/Throwable;)Ljava/lang/Throwable;', [Op.ALOAD_0, Op.ARETURN]);
  else if (hook.kind === 'write') write(false, '(I)V', [...origin(), Op.POP, Op.RETURN]);
  else if (hook.kind === 'constructor body') write(false, '()V', [...origin(), Op.POP, Op.RETURN]);
  else if (hook.kind === 'around' || hook.kind === 'calls' || hook.nameAndType === CONSTRUCTOR) {
    write(true, `()L${OBJECT};`, [...origin(), Op.ARETURN]);
  } else {
    const cast = [Op.CHECKCAST, ...writer.type('java/lang/Integer')];
    const unbox = [Op.INVOKEVIRTUAL, ...writer.ref('java/lang/Integer', 'intValue()I')];
    const isStatic = (hook.nameAndType === STATIC_METHOD) !== Boolean(hook.isMisdeclared);
    write(isStatic, hook.nameAndType.replace(/^\w+/, ''), [...origin(), ...cast, ...unbox, Op.IRETURN]);
  }
}

function replacementFile(spec: ReplacementSpec): Buffer {
  const { className, replaced, alsoNew, within, except, skip } = spec;
  const writer = new ClassWriter();
  const superCall = [Op.ALOAD_0, Op.INVOKESPECIAL, ...writer.ref(replaced, CONSTRUCTOR)];
  const code = [...superCall, ...writer.mention(`revision ${spec.bodyRevision}`), Op.RETURN];
  writer.method(Flag.PUBLIC, CONSTRUCTOR, { code });
  return writer.finish(Flag.PUBLIC | Flag.SUPER, className, replaced, spec.interfaces, {
    'lancet/inc/ReplaceSuperclass': { alsoNew },
    'lancet/inc/Within': { value: within, except },
    'me/ele/lancet/base/annotations/Skip': { value: skip },
  });
}

/** The class files of one input or class path element, by entry name. */
export function filesOf(project: Project, place: string): Record<string, Buffer> {
  const files = project.classes.filter((spec) => spec.place === place).map((spec) => [spec.name, classFile(spec)]);
  for (const [name, hookPlace] of Object.entries(project.hookPlaces)) {
    const hooks = project.hooks.filter((hook) => hook.className === name);
    if (hookPlace !== place || hooks.length === 0) continue;
    const writer = new ClassWriter();
    for (const hook of hooks) writeHook(writer, hook);
    const value = project.orders?.[name];
    const annotations: Annotations = value === undefined ? {} : { 'lancet/inc/HookOrder': { value } };
    files.push([name, writer.finish(Flag.PUBLIC | Flag.SUPER, name, OBJECT, [], annotations)]);
  }
  for (const spec of project.replacements ?? [])
    if (spec.place === place) files.push([spec.className, replacementFile(spec)]);
  if (place === project.inputs[0]) files.push([MARKER, markerFile(project.markerDefault)]);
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
  markerDefault: 'first',
};
