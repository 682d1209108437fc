/** Which hooks hit which classes, worked out from docs/hooks.md in the plainest way. It uses no planner code. */
import { Flag } from './class-writer.ts';
import {
  BRIDGE_METHOD,
  type ClassSpec,
  CONSTRUCTOR,
  dotted,
  type HookSpec,
  isInterface,
  METHODS,
  NARROW_METHOD,
  nameOf,
  OBJECT,
  type Project,
  type ReplacementSpec,
  SERIALIZABLE,
  STATIC_METHOD,
  titleOf,
} from './project.ts';

const { PUBLIC, PROTECTED, PRIVATE, STATIC, FINAL, ABSTRACT, NATIVE, BRIDGE, SYNTHETIC } = Flag;
const BY_OPENNESS = [PRIVATE, 0, PROTECTED, PUBLIC];

type Type = Pick<ClassSpec, 'name' | 'superName' | 'interfaces'>;

export interface ExpectedHit {
  hook: HookSpec;
  kind: string;
  /** What the woven code depends on, beside the class and the hook's code. */
  facts?: unknown;
}

const matches = (regex: string | undefined, name: string) => !regex || new RegExp(`^(?:${regex})$`).test(name);
const openness = (access: number) => BY_OPENNESS.indexOf(access & (PUBLIC | PROTECTED | PRIVATE));
const declared = (spec: ClassSpec | undefined, nameAndType: string) =>
  spec?.methods.find((method) => method.nameAndType === nameAndType)?.access;

/** Whether `@Within` and `@Skip` let the hook change the class. Names here have one package and no nesting. */
export function allows({ within, except = [], skip = [] }: HookSpec | ReplacementSpec, name: string): boolean {
  const fits = (pattern: string) => new RegExp(`^${pattern.replace(/\*+|\+/g, '.*')}$`).test(dotted(name));
  return (within?.some(fits) ?? true) && ![...except, ...skip].some(fits);
}

const isVisible = (access: number, from: string, { name }: ClassSpec) =>
  (access & (PUBLIC | PROTECTED)) !== 0 || (!(access & PRIVATE) && from[0] === name[0]);

export class Oracle {
  /** Innermost first. */
  readonly hooks: HookSpec[];
  private readonly project: Project;
  private readonly types = new Map<string, ClassSpec>();

  private readonly replacements: ReplacementSpec[];

  constructor(compiled: Project) {
    this.project = compiled;
    this.replacements = (compiled.replacements ?? []).filter(({ place }) => compiled.inputs.includes(place));
    const added = this.replacements.map(({ className: name, replaced: superName, place, interfaces }) => ({
      ...{ name, superName, place, interfaces, methods: [] },
    }));
    const project = { ...compiled, classes: [...compiled.classes.map((spec) => this.moved(spec)), ...added] };
    this.project = project;
    for (const place of [...project.inputs, ...project.classpath].reverse()) {
      for (const spec of project.classes) if (spec.place === place) this.types.set(spec.name, spec);
    }
    this.hooks = project.hooks
      .filter((hook) => project.inputs.includes(project.hookPlaces[hook.className]))
      .filter((hook) => !project.disable.includes(titleOf(hook)))
      .concat(this.replacements)
      .sort((a, b) => Number(a.className > b.className) - Number(a.className < b.className))
      .sort((a, b) => (project.orders?.[b.className] ?? 0) - (project.orders?.[a.className] ?? 0));
  }

  /** The replacements that take the place of a type in the class, each extending the one before. */
  private chain(name: string, spec: ClassSpec, among = this.replacements): ReplacementSpec[] {
    const next = among.find((each) => each.replaced === name && this.isWeavable(spec) && allows(each, spec.name));
    return next ? [next, ...this.chain(next.className, spec, among)] : [];
  }

  private moved(spec: ClassSpec): ClassSpec {
    return { ...spec, superName: this.chain(spec.superName, spec).at(-1)?.className ?? spec.superName };
  }

  private replaces(hook: ReplacementSpec, spec: ClassSpec): ExpectedHit[] {
    const creating = this.replacements.filter(({ alsoNew }) => alsoNew);
    const isParent = this.chain(spec.superName, spec).includes(hook);
    const isCreated = spec.calls.some(
      ({ owner, nameAndType }) =>
        nameAndType === CONSTRUCTOR &&
        ![owner, ...this.superclasses(this.types.get(owner))].includes(spec.name) &&
        this.chain(owner, spec, creating).includes(hook),
    );
    return isParent || isCreated ? [{ hook, kind: 'superclass', facts: [hook.replaced, isParent, isCreated] }] : [];
  }

  private superclasses(type: Type | undefined): string[] {
    return type ? [type.superName, ...this.superclasses(this.types.get(type.superName))] : [];
  }

  /** Those that it lists, and their superinterfaces. */
  private ownInterfaces(type: Type | undefined): string[] {
    return (type?.interfaces ?? []).flatMap((name) => [name, ...this.ownInterfaces(this.types.get(name))]);
  }

  private allInterfaces(type: Type | undefined): string[] {
    return type ? [...this.ownInterfaces(type), ...this.allInterfaces(this.types.get(type.superName))] : [];
  }

  private chooses({ targetClass, implemented }: HookSpec, name: string, type: Type | undefined): boolean {
    const inScope = (named: string, scope: string, self: boolean, direct: boolean, all: boolean) => {
      if (name === named) return scope.endsWith('_SELF');
      if (isInterface(name)) return false;
      if (scope === 'LEAF') return all && ![...this.types.values()].some((other) => other.superName === name);
      return scope === 'SELF' ? self : scope.startsWith('DIRECT') ? direct : all;
    };
    const byClass = ({ name: named, scope }) =>
      scope === 'SELF'
        ? name === named
        : inScope(named, scope, false, type?.superName === named, this.superclasses(type).includes(named));
    const byInterface = (named: string, scope: string) => {
      const lists = [type?.interfaces ?? [], this.ownInterfaces(type), this.allInterfaces(type)];
      const [self, direct, all] = lists.map((names) => names.includes(named));
      return inScope(named, scope, self, direct, all);
    };
    return (
      (!targetClass || byClass(targetClass)) &&
      (!implemented || implemented.names.every((named) => byInterface(named, implemented.scope)))
    );
  }

  private isWeavable({ name, place }: ClassSpec): boolean {
    if (this.replacements.some(({ className }) => className === name)) return false;
    return this.project.inputs.includes(place) && !this.project.exclude.includes(dotted(name));
  }

  private isUnknown(name: string): boolean {
    return name !== OBJECT && name !== SERIALIZABLE && !this.types.has(name);
  }

  /** The method that the class had before weaving (JVMS 5.4.3.3). One in an unknown type is taken to be public. */
  private inherited(
    spec: ClassSpec,
    nameAndType: string,
    hook?: HookSpec,
  ): { from: string; access: number } | undefined {
    for (const from of this.superclasses(spec)) {
      const isAssumed = this.isUnknown(from) || (from === OBJECT && nameAndType === 'hashCode()I');
      const access = isAssumed ? PUBLIC : declared(this.types.get(from), nameAndType);
      if (access !== undefined && isVisible(access, from, spec)) return { from, access };
    }
    const interfaces = nameAndType === STATIC_METHOD ? [] : this.allInterfaces(spec).sort();
    const declaring = interfaces.filter((name) => !((declared(this.types.get(name), nameAndType) ?? STATIC) & STATIC));
    const specific = declaring
      .filter((name) => !declaring.some((other) => this.ownInterfaces(this.types.get(other)).includes(name)))
      .map((from) => ({ from, access: declared(this.types.get(from), nameAndType) as number }));
    const unknown = interfaces.filter((name) => this.isUnknown(name)).map((from) => ({ from, access: PUBLIC }));
    const named = unknown.filter(({ from }) =>
      [hook?.targetClass?.name, ...(hook?.implemented?.names ?? [])].includes(from),
    );
    return [...specific.filter(({ access }) => !(access & ABSTRACT)), ...specific, ...named, ...unknown][0];
  }

  /** Whether an override in the class would take the place of a default method that a subclass has of its own. */
  private wouldHideDefault(spec: ClassSpec, nameAndType: string): boolean {
    const { place, name } = spec;
    return this.project.classes.some((below) => {
      const isPresent = [...this.project.inputs, ...this.project.classpath].includes(below.place);
      if (!isPresent || this.types.get(name)?.place !== place || !this.superclasses(below).includes(name)) return false;
      const method = declared(below, nameAndType) === undefined && this.inherited(below, nameAndType);
      if (!method || !isInterface(method.from) || this.isUnknown(method.from) || method.access & ABSTRACT) return false;
      const between = this.superclasses(below).slice(0, this.superclasses(below).indexOf(name));
      const overriding = [below, ...between.map((each) => this.types.get(each) as ClassSpec)];
      return (
        !this.allInterfaces(spec).includes(method.from) &&
        !overriding.some((it) => this.creators(it, nameAndType).length > 0)
      );
    });
  }

  /** The hooks that give the class an override. */
  private creators(spec: ClassSpec, nameAndType: string): HookSpec[] {
    if (!this.isWeavable(spec) || isInterface(spec.name) || declared(spec, nameAndType) !== undefined) return [];
    const hooks = this.hooks.filter(
      (hook) =>
        hook.mayCreateSuper &&
        hook.nameAndType === nameAndType &&
        this.chooses(hook, spec.name, spec) &&
        allows(hook, spec.name),
    );
    if (hooks.length === 0 || (this.inherited(spec, nameAndType)?.access ?? 0) & FINAL) return [];
    return this.wouldHideDefault(spec, nameAndType) ? [] : hooks;
  }

  /** How the override is declared, and what it calls. */
  private created(spec: ClassSpec | undefined, nameAndType: string) {
    const creators = spec ? this.creators(spec, nameAndType) : [];
    if (!spec || creators.length === 0) return undefined;
    const method = this.inherited(spec, nameAndType, creators[0]);
    const superclasses = this.superclasses(spec);
    const [createdAbove] = superclasses
      .filter((_, position) => !superclasses.slice(0, position + 1).includes(method?.from ?? ''))
      .flatMap((name) => {
        const access = this.created(this.types.get(name), nameAndType)?.visibility;
        return access !== undefined && isVisible(access, name, spec) ? [access] : [];
      });
    const superHasIt = [...superclasses, ...this.allInterfaces(this.types.get(spec.superName))].includes(
      method?.from ?? '',
    );
    const leadsToIt = (name: string) =>
      [name, ...this.ownInterfaces(this.types.get(name))].includes(method?.from ?? '');
    const ownDefault = !superHasIt && method && !(method.access & ABSTRACT) && spec.interfaces.find(leadsToIt);
    const accesses = [method?.access ?? PRIVATE, createdAbove ?? PRIVATE, ...creators.map((hook) => hook.visibility)];
    return {
      visibility: BY_OPENNESS[Math.max(...accesses.map(openness))],
      calls: ownDefault || (superHasIt || createdAbove !== undefined ? 'super' : 'nothing'),
      markerUse: this.types.get(method?.from ?? '')?.methods.find((each) => each.nameAndType === nameAndType)
        ?.markerUse,
      mayBeSerializable: [...superclasses, ...this.allInterfaces(spec)].some(
        (name) => name === SERIALIZABLE || this.isUnknown(name),
      ),
    };
  }

  /** The nearest superclass that declares the method. */
  private declarerAbove(spec: ClassSpec, nameAndType: string): ClassSpec | undefined {
    return this.superclasses(spec)
      .map((name) => this.types.get(name))
      .find((type) => declared(type, nameAndType) !== undefined);
  }

  /** Set where an inherited bridge leads to the class's override. */
  private narrowed(hook: HookSpec, spec: ClassSpec): true | undefined {
    const overrides = hook.throughBridges && declared(spec, NARROW_METHOD) !== undefined;
    return overrides && this.declarerAbove(spec, BRIDGE_METHOD) ? true : undefined;
  }

  /** Set for a bridge that would run the hook twice if it only called `super`, which the weaver has to check. */
  private wrappedAbove(hook: HookSpec, spec: ClassSpec): true | undefined {
    const above = (declared(spec, hook.nameAndType) as number) & BRIDGE && this.declarerAbove(spec, hook.nameAndType);
    if (!above || (declared(above, hook.nameAndType) as number) & (ABSTRACT | NATIVE)) return undefined;
    return (this.isWeavable(above) && this.chooses(hook, above.name, above) && allows(hook, above.name)) || undefined;
  }

  /** Whether the hook names one class, and an access through this subtype of it means the same field. */
  private inheritsField({ targetClass, implemented }: HookSpec, owner: string): boolean {
    if (targetClass?.scope !== 'SELF' || implemented) return false;
    const type = this.types.get(owner);
    const declarer = (name: string) =>
      [name, ...this.superclasses(this.types.get(name))].find((each) => this.types.get(each)?.hasField);
    const isBelow = [...this.superclasses(type), ...this.allInterfaces(type)].includes(targetClass.name);
    return isBelow && declarer(owner) === declarer(targetClass.name);
  }

  private inserts(hook: HookSpec, spec: ClassSpec): ExpectedHit[] {
    const access = declared(spec, hook.nameAndType);
    const facts =
      access === undefined
        ? (this.created(spec, hook.nameAndType) ?? this.narrowed(hook, spec))
        : this.wrappedAbove(hook, spec);
    const hasBody = access === undefined ? facts !== undefined : !(access & (ABSTRACT | NATIVE));
    const kind = access !== undefined ? 'insert' : hook.throughBridges ? 'inherited bridge' : 'created override';
    const interfaces = spec.lambdas.filter(
      (name) => hook.lambdas && this.chooses(hook, 'lambda', { name: 'lambda', superName: OBJECT, interfaces: [name] }),
    );
    return [
      ...(hasBody && this.chooses(hook, spec.name, spec) ? [{ hook, kind, facts }] : []),
      ...(interfaces.length > 0 && hook.nameAndType === METHODS[0]
        ? [{ hook, kind: 'lambdas', facts: interfaces }]
        : []),
    ];
  }

  private wrapped(hook: HookSpec, spec: ClassSpec): unknown[] {
    if (!matches(hook.nameRegex, spec.name)) return [];
    if (hook.kind === 'handler') return spec.catches ? ['run'] : [];
    if (hook.kind === 'constructor body')
      return !isInterface(spec.name) && this.chooses(hook, spec.name, spec) ? [CONSTRUCTOR] : [];
    if (hook.kind === 'calls')
      return spec.calls
        .filter(({ nameAndType }) => nameAndType !== CONSTRUCTOR && matches(hook.methods, nameOf(nameAndType)))
        .filter(({ owner }) => this.chooses(hook, owner, this.types.get(owner)))
        .map(({ owner, nameAndType }) => [owner, nameAndType, this.superclasses(spec).includes(owner)]);
    if (hook.kind !== 'around') {
      const isCall = hook.kind === 'proxy';
      const uses = isCall
        ? spec.calls.filter(({ nameAndType }) => nameAndType === hook.nameAndType)
        : spec.accesses.filter(({ kind }) => kind === hook.kind);
      return [...new Set(uses.map(({ owner }) => owner))]
        .filter(
          (owner) => this.chooses(hook, owner, this.types.get(owner)) || (!isCall && this.inheritsField(hook, owner)),
        )
        .map((owner) => [owner, this.superclasses(spec).includes(owner)]);
    }
    if (!this.chooses(hook, spec.name, spec)) return [];
    const added = hook.constructors && !isInterface(spec.name) ? ['run()V', CONSTRUCTOR] : ['run()V'];
    return [...spec.methods, ...added.map((nameAndType) => ({ nameAndType, access: PUBLIC }))]
      .map((method) => ({ ...method, markerUse: method.markerUse ?? (hook.onClasses ? spec.markerUse : undefined) }))
      .filter(({ access }) => !(access & (ABSTRACT | NATIVE | BRIDGE | SYNTHETIC)))
      .filter(
        ({ nameAndType, markerUse }) =>
          matches(hook.methods, nameOf(nameAndType)) && (markerUse || !hook.annotatedWith),
      )
      .map(({ nameAndType, markerUse }) => [
        nameAndType,
        hook.asksValue && markerUse === 'default' ? this.project.markerDefault : '',
      ]);
  }

  /**
   * To a summary, `super()` looks like `new`, a read like a write, and a bridge's call like any other. So the weaver has to look at such a class, and
   * then leaves it as it is.
   */
  plan(spec: ClassSpec): ExpectedHit[] {
    const superCall = isInterface(spec.name) ? [] : [{ owner: spec.superName, nameAndType: CONSTRUCTOR }];
    const accesses = spec.accesses.flatMap(({ owner }) =>
      (['read', 'write'] as const).map((kind) => ({ owner, kind })),
    );
    const bridged = spec.narrows === 'bridged' ? [{ owner: spec.name, nameAndType: NARROW_METHOD }] : [];
    return this.hits({ ...spec, accesses, calls: [...superCall, ...bridged, ...spec.calls] });
  }

  /** Innermost first. */
  hits(compiled: ClassSpec): ExpectedHit[] {
    const spec = this.moved(compiled);
    return (this.isWeavable(spec) ? this.hooks : []).flatMap((hook) => {
      if (!allows(hook, spec.name)) return [];
      if ('replaced' in hook) return this.replaces(hook, compiled);
      if (hook.kind === 'insert') return this.inserts(hook, spec);
      const facts = this.wrapped(hook, spec);
      return facts.length > 0 ? [{ hook, kind: hook.kind, facts }] : [];
    });
  }
}
