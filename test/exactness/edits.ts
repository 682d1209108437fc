/** Random projects and edits. An edit picks what it changes by a number, so any edit fits any project. */
import fc from 'fast-check';
import { Flag } from './class-writer.ts';
import {
  BRIDGE_METHOD,
  CLASSES,
  CLASSPATH,
  type ClassSpec,
  CONSTRUCTOR,
  dotted,
  FIRST_SETTINGS,
  type HookSpec,
  INPUTS,
  INTERFACES,
  isInterface,
  MARKER,
  METHODS,
  NARROW_METHOD,
  OBJECT,
  type Project,
  SERIALIZABLE,
  STATIC_METHOD,
  titleOf,
} from './project.ts';

const { PUBLIC, PROTECTED, PRIVATE, STATIC, FINAL, ABSTRACT, NATIVE, BRIDGE, SYNTHETIC } = Flag;
const TYPES = [...CLASSES, ...INTERFACES];
const HOOK_CLASSES = ['h/H0', 'h/H1', 'a/H2'];
const SCOPES = ['SELF', 'DIRECT', 'ALL', 'LEAF', 'ALL_SELF', 'DIRECT_SELF'];

const one = <Item>(items: readonly Item[]) => fc.constantFrom(...items);
const few = <Item>(item: fc.Arbitrary<Item>, maxLength: number) => fc.array(item, { maxLength });
const sometimes = <Item>(item: fc.Arbitrary<Item>) => fc.oneof(fc.constant(undefined), fc.constant(undefined), item);
const pick = fc.nat(999);
const revision = fc.nat(3);
const place = one([...INPUTS, ...INPUTS, ...CLASSPATH]);

const markerUse = one([undefined, undefined, 'given', 'default'] as const);
const rarely = <Item>(item: fc.Arbitrary<Item>) =>
  fc.oneof({ weight: 7, arbitrary: fc.constant(undefined) }, { weight: 1, arbitrary: item });

const flags = [PUBLIC, PUBLIC, PUBLIC, PROTECTED, 0, PRIVATE, ...[FINAL, ABSTRACT, NATIVE].map((it) => PUBLIC | it)];
const method = fc.record({
  nameAndType: one([METHODS[0], ...METHODS]),
  access: one([...flags, PUBLIC | BRIDGE | SYNTHETIC]),
  markerUse,
});
const call = fc.record({ owner: one(TYPES), nameAndType: one([METHODS[0], ...METHODS, CONSTRUCTOR]) });
const classParts = {
  superName: one([OBJECT, CLASSES[0], ...CLASSES]),
  interfaces: few(one([...INTERFACES, ...INTERFACES, SERIALIZABLE]), 2),
  methods: few(method, 4),
  markerUse,
  hasField: one([true, false, false]),
  narrows: one([undefined, 'bridged', 'alone'] as const),
  accesses: few(fc.record({ owner: one(CLASSES), kind: one(['read', 'write'] as const) }), 3),
  calls: few(call, 5),
  lambdas: few(one(INTERFACES), 1),
  catches: fc.boolean(),
  revision,
};
const classSpec = fc.record({ name: one(TYPES), place, ...classParts });

const hookParts = {
  nameAndType: one([METHODS[0], ...METHODS, CONSTRUCTOR, BRIDGE_METHOD, BRIDGE_METHOD]),
  visibility: one([PUBLIC, PROTECTED, 0, PRIVATE]),
  targetClass: fc.option(
    fc.record({ name: one([...CLASSES.slice(0, 3), ...TYPES]), scope: one(['SELF', ...SCOPES]) }),
    {
      nil: undefined,
      freq: 3,
    },
  ),
  implemented: sometimes(
    fc.record({ names: fc.subarray(INTERFACES, { minLength: 1, maxLength: 2 }), scope: one(SCOPES) }),
  ),
  mayCreateSuper: fc.boolean(),
  lambdas: fc.boolean(),
  nameRegex: sometimes(one(['a/.*', 'b/C[0-4]', '(?!a/).*', 'a.C'])),
  methods: sometimes(one(['g.t', 'get|run', 'ge'])),
  annotatedWith: one([undefined, MARKER, MARKER]),
  onClasses: fc.boolean(),
  constructors: fc.boolean(),
  throughBridges: one([true, true, false]),
  asksMethod: fc.boolean(),
  asksValue: one([true, true, false]),
  within: rarely(one([['a.**'], ['**.C*'], ['b.C2', 'a.*']])),
  except: rarely(one([['b.*'], ['**.C1', '**.C4']])),
  skip: rarely(one([['b+'], ['a.C0', 'a.C3']])),
  revision,
  line: fc.integer({ min: 1, max: 99 }),
};
const hookSpec = fc.record({
  className: one(HOOK_CLASSES),
  name: fc.nat(15).map((number) => `hook${number.toString(16)}`),
  kind: one([
    'insert',
    'insert',
    'insert',
    'proxy',
    'proxy',
    'handler',
    'around',
    'around',
    'read',
    'write',
    'constructor body',
    'calls',
  ] as const),
  ...hookParts,
});

/** Chance alone seldom gives hooks that read an annotation, wrap a lambda, or reach an inherited field or bridge. */
const rareHooks = fc.tuple(
  ...[
    { kind: 'around', annotatedWith: MARKER, asksValue: true, targetClass: undefined },
    {
      kind: 'insert',
      nameAndType: METHODS[0],
      lambdas: true,
      targetClass: undefined,
      implemented: { names: [INTERFACES[0]], scope: 'ALL' },
    },
    { kind: 'read', targetClass: { name: CLASSES[0], scope: 'SELF' } },
    {
      kind: 'insert',
      nameAndType: BRIDGE_METHOD,
      throughBridges: true,
      targetClass: { name: CLASSES[0], scope: 'ALL' },
    },
  ].map((parts) => hookSpec.map((hook) => ({ ...hook, implemented: undefined, ...parts }))),
);

/** The nearest class that the JVM's format allows, and whose supertypes come before it. */
function validClass(spec: ClassSpec): ClassSpec {
  const ofInterface = isInterface(spec.name);
  const rank = CLASSES.indexOf(spec.name);
  const superRank = CLASSES.indexOf(spec.superName);
  const accessOf = ({ nameAndType, access }) => {
    if (nameAndType === STATIC_METHOD) return STATIC | (ofInterface ? PUBLIC : access & ~(ABSTRACT | BRIDGE));
    return ofInterface ? PUBLIC | (access & (ABSTRACT | NATIVE | FINAL) ? ABSTRACT : 0) : access;
  };
  const own = spec.methods.filter(({ nameAndType }) => METHODS.includes(nameAndType));
  const methods = new Map(own.map((each) => [each.nameAndType, { ...each, access: accessOf(each) }]));
  const narrows = ofInterface ? undefined : spec.narrows;
  if (narrows) methods.set(NARROW_METHOD, { nameAndType: NARROW_METHOD, access: PUBLIC });
  if (narrows === 'bridged')
    methods.set(BRIDGE_METHOD, { nameAndType: BRIDGE_METHOD, access: PUBLIC | BRIDGE | SYNTHETIC });
  const isEarlier = (name: string) => !ofInterface || INTERFACES.indexOf(name) < INTERFACES.indexOf(spec.name);
  return {
    ...spec,
    superName: rank > 0 && superRank >= 0 ? CLASSES[superRank % rank] : OBJECT,
    interfaces: [...new Set(spec.interfaces)].filter(isEarlier),
    methods: [...methods.values()],
    hasField: spec.hasField && !ofInterface,
    calls: spec.calls.filter(({ owner, nameAndType }) => nameAndType !== CONSTRUCTOR || !isInterface(owner)),
  };
}

/** The nearest hook that the language allows. */
function validHook(hook: HookSpec): HookSpec {
  const { className, name, kind, revision, line, targetClass, nameRegex, methods, annotatedWith } = hook;
  const { within, except, skip, asksMethod } = hook;
  const common = {
    className,
    name,
    kind,
    revision,
    line,
    within,
    except,
    skip,
    asksMethod,
    nameAndType: METHODS[0],
    visibility: PUBLIC,
  };
  if (kind === 'handler') return { ...common, nameRegex };
  if (kind === 'around') {
    const ofMarker = annotatedWith && { annotatedWith, onClasses: hook.onClasses, asksValue: hook.asksValue };
    return {
      ...common,
      targetClass,
      implemented: hook.implemented,
      constructors: hook.constructors,
      methods,
      ...ofMarker,
    };
  }
  const implemented = hook.implemented ?? (targetClass ? undefined : { names: [INTERFACES[0]], scope: 'ALL' });
  const selecting = { ...common, targetClass, implemented, visibility: hook.visibility };
  if (kind === 'constructor body') return selecting;
  if (kind === 'calls') return { ...selecting, methods, nameRegex };
  if (kind === 'read' || kind === 'write') return { ...selecting, nameRegex };
  if (kind === 'proxy')
    return { ...selecting, nameAndType: hook.nameAndType === BRIDGE_METHOD ? METHODS[0] : hook.nameAndType, nameRegex };
  if (hook.nameAndType === BRIDGE_METHOD)
    return { ...selecting, nameAndType: BRIDGE_METHOD, throughBridges: hook.throughBridges };
  const nameAndType = hook.nameAndType === CONSTRUCTOR ? METHODS[0] : hook.nameAndType;
  const lambdas = hook.lambdas && implemented !== undefined && nameAndType === METHODS[0];
  return { ...selecting, nameAndType, mayCreateSuper: hook.mayCreateSuper, lambdas };
}

function valid(project: Project): Project {
  const classes = new Map(project.classes.map((spec) => [`${spec.place}/${spec.name}`, validClass(spec)]));
  const hooks = [...new Map(project.hooks.map((hook) => [hook.name, validHook(hook)])).values()];
  const disable = project.disable.filter((title) => hooks.some((hook) => titleOf(hook) === title));
  return { ...project, classes: [...classes.values()], hooks, disable };
}

export const projects: fc.Arbitrary<Project> = fc
  .record({
    classes: fc.tuple(...TYPES.map((name) => classSpec.map((spec) => ({ ...spec, name })))),
    hooks: fc.tuple(fc.array(hookSpec, { minLength: 2, maxLength: 11 }), rareHooks).map((lists) => lists.flat()),
    hookPlaces: fc.record(Object.fromEntries(HOOK_CLASSES.map((name) => [name, one(INPUTS)]))),
  })
  .map((parts) =>
    valid({ ...parts, inputs: INPUTS, classpath: CLASSPATH, exclude: [], disable: [], ...FIRST_SETTINGS }),
  );

/** An object with one of the fields. */
const onePart = (parts: Record<string, fc.Arbitrary<unknown>>) =>
  fc.oneof(...Object.entries(parts).map(([field, value]) => fc.record({ [field]: value })));
const options = onePart({
  inputs: fc.shuffledSubarray(INPUTS, { minLength: INPUTS.length - 1 }),
  classpath: fc.shuffledSubarray(CLASSPATH),
  exclude: few(one(TYPES.map(dotted)), 2),
});
const mode = one([0o644, 0o755, 0o600, 0o444]);
const surroundings = onePart({
  output: one(['folder', 'jar', 'changes']),
  variant: one(['debug', 'release']),
  usesWildcard: fc.boolean(),
  modes: fc.tuple(mode, mode),
  isUpgraded: fc.boolean(),
});

const edit = (kind: string, weight: number, value: fc.Arbitrary<unknown> = fc.constant(null)) => ({
  weight,
  arbitrary: fc.record({ kind: fc.constant(kind), pick, value }),
});
const edits = fc.oneof(
  edit('class', 8, fc.record({ revision })),
  edit('class', 8, onePart(classParts)),
  edit('class', 3, onePart({ superName: classParts.superName, interfaces: classParts.interfaces })),
  edit('class', 2, fc.record({ place })),
  edit('copy-class', 1, place),
  edit('add-class', 2, classSpec),
  edit('remove-class', 2),
  edit('hook', 2, fc.record({ revision })),
  edit('hook', 4, onePart(hookParts)),
  edit('add-hook', 2, hookSpec),
  edit('remove-hook', 1),
  edit('reorder-hook', 1),
  edit('move-hooks', 1, one(INPUTS)),
  edit('toggle-hook', 1),
  edit('options', 2, options),
  edit('options', 3, fc.record({ markerDefault: one(['first', 'second', 'third']) })),
  edit('options', 12, surroundings),
  edit('undo', 3),
);

/** `past` is every project so far. The last is the one to edit. */
export function applyEdit(past: readonly Project[], { kind, pick, value }): Project {
  const project = past[past.length - 1];
  const { classes, hooks, disable } = project;
  const [spec, hook] = [classes[pick % classes.length], hooks[pick % hooks.length]];
  const otherHooks = hooks.filter((each) => each !== hook);
  const changes: Record<string, () => Partial<Project> | undefined> = {
    class: () => ({ classes: classes.map((each) => (each === spec ? { ...each, ...value } : each)) }),
    'copy-class': () => spec && { classes: [...classes, { ...spec, place: value }] },
    'add-class': () => ({ classes: [...classes, value] }),
    'remove-class': () => ({ classes: classes.filter((each) => each !== spec) }),
    hook: () => ({ hooks: hooks.map((each) => (each === hook ? { ...each, ...value } : each)) }),
    'add-hook': () => ({ hooks: [...hooks, value] }),
    'remove-hook': () => ({ hooks: otherHooks }),
    'reorder-hook': () => hook && { hooks: [hook, ...otherHooks] },
    'move-hooks': () => hook && { hookPlaces: { ...project.hookPlaces, [hook.className]: value } },
    'toggle-hook': () => hook && { disable: disable.length > 0 ? [] : [titleOf(hook)] },
    options: () => value,
    undo: () => past.at(-2 - (pick % 3)),
  };
  return valid({ ...project, ...changes[kind]() });
}

function withFaultyParts(project: Project, spec: Partial<ClassSpec>, hook: Partial<HookSpec>): Project {
  const [name, place] = ['a/Faulty', project.inputs[0]];
  const methods = [{ nameAndType: METHODS[0], access: PUBLIC }];
  const bare = { superName: OBJECT, interfaces: [], accesses: [], calls: [], lambdas: [], catches: false, revision: 0 };
  const aim = { kind: 'insert', nameAndType: METHODS[0], targetClass: { name, scope: 'SELF' } } as const;
  return {
    ...project,
    classes: [...project.classes, { ...bare, name, place, methods, ...spec }],
    hooks: [
      ...project.hooks,
      { ...aim, className: 'h/Faulty', name: 'faulty', visibility: PUBLIC, revision: 0, line: 1, ...hook },
    ],
    hookPlaces: { ...project.hookPlaces, 'h/Faulty': place },
  };
}

/** Each fails one build, at a different stage, and is then taken back. */
export const FAULTS: Record<string, (project: Project) => Project> = {
  'damaged class': (project) => ({ ...project, isDamaged: true }),
  'hook without a selector': (project) => withFaultyParts(project, {}, { targetClass: undefined }),
  cycle: (project) => withFaultyParts(project, { superName: 'a/Faulty' }, {}),
  'static flag': (project) => withFaultyParts(project, {}, { isMisdeclared: true }),
  'strict warning': (project) => ({ ...withFaultyParts(project, { methods: [] }, {}), strict: true }),
};

/** What happens between two builds. */
export const steps = fc.record({
  edits: fc.oneof({ weight: 3, arbitrary: fc.tuple(edits) }, { weight: 1, arbitrary: few(edits, 4) }),
  fault: fc.oneof(
    { weight: 12, arbitrary: fc.constant(undefined) },
    { weight: 1, arbitrary: one(Object.keys(FAULTS)) },
  ),
});

/** The second replacement extends the first, or replaces another class. */
const replacement = (className: string, replaced: string[]) =>
  fc.record({
    ...{ className: fc.constant(className), place: one(INPUTS), replaced: one(replaced), alsoNew: fc.boolean() },
    ...{ interfaces: few(one([INTERFACES[0], SERIALIZABLE]), 1), bodyRevision: revision },
    ...{ within: hookParts.within, except: hookParts.except, skip: hookParts.skip },
  });
const replacements = fc
  .tuple(replacement('h/S0', [CLASSES[0]]), replacement('h/S1', ['h/S0', CLASSES[1]]))
  .chain((both) => one([both, both, both, [both[0]], [both[1]], []]));
const order = sometimes(fc.integer({ min: -2, max: 2 }));
const arrangement = { replacements, orders: fc.record(Object.fromEntries(HOOK_CLASSES.map((name) => [name, order]))) };

/** Projects and steps that also have replacements of superclasses, and `@HookOrder`. */
export const rearranged = {
  projects: fc.tuple(projects, fc.record(arrangement)).map(([project, parts]) => ({ ...project, ...parts })),
  steps: fc.oneof(steps, fc.record({ edits: fc.tuple(edit('options', 1, onePart(arrangement)).arbitrary) })),
};
