/** Which hooks hit which classes, worked out from docs/hooks.md in the plainest way. It uses no code of the planner's. */
import { Flag } from './class-writer.ts';
import {
  type ClassSpec,
  CONSTRUCTOR,
  dotted,
  type HookSpec,
  isInterface,
  METHODS,
  nameOf,
  OBJECT,
  type Project,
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
const declared = (spec: ClassSpec | undefined, signature: string) =>
  spec?.methods.find((method) => method.signature === signature)?.access;

export class Oracle {
  /** Innermost first. */
  readonly hooks: HookSpec[];
  private readonly project: Project;
  private readonly types = new Map<string, ClassSpec>();

  constructor(project: Project) {
    this.project = project;
    for (const place of [...project.inputs, ...project.classpath].reverse()) {
      for (const spec of project.classes) if (spec.place === place) this.types.set(spec.name, spec);
    }
    this.hooks = project.hooks
      .filter((hook) => project.inputs.includes(project.hookPlaces[hook.className]))
      .filter((hook) => !project.disable.includes(titleOf(hook)))
      .sort((a, b) => Number(a.className > b.className) - Number(a.className < b.className));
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
    return this.project.inputs.includes(place) && !this.project.exclude.includes(dotted(name));
  }

  private isUnknown(name: string): boolean {
    return name !== OBJECT && !this.types.has(name);
  }

  /** The flags of the method that `super` would reach (JVMS 5.4.3.3). */
  private inherited(spec: ClassSpec, signature: string): number | 'unknown' | 'missing' {
    for (const name of this.superclasses(spec)) {
      if (this.isUnknown(name)) return 'unknown';
      const access =
        name === OBJECT && signature === 'hashCode()I' ? PUBLIC : declared(this.types.get(name), signature);
      if (access === undefined || access & PRIVATE) continue;
      if (access & (PUBLIC | PROTECTED) || name[0] === spec.name[0]) return access;
    }
    const interfaces = this.allInterfaces(spec);
    const declaring = interfaces.filter((name) => !((declared(this.types.get(name), signature) ?? STATIC) & STATIC));
    const accesses = declaring
      .filter((name) => !declaring.some((other) => this.ownInterfaces(this.types.get(other)).includes(name)))
      .map((name) => declared(this.types.get(name), signature) as number);
    const access = accesses.find((each) => !(each & ABSTRACT)) ?? accesses[0];
    return access ?? (interfaces.some((name) => this.isUnknown(name)) ? 'unknown' : 'missing');
  }

  /** The override that `mayCreateSuper` gives the class, if any. */
  private created(spec: ClassSpec, signature: string) {
    if (!this.isWeavable(spec) || isInterface(spec.name) || declared(spec, signature) !== undefined) return undefined;
    const creators = this.hooks.filter(
      (hook) => hook.mayCreateSuper && hook.signature === signature && this.chooses(hook, spec.name, spec),
    );
    if (creators.length === 0) return undefined;
    const inherited = this.inherited(spec, signature);
    const access = inherited === 'unknown' ? PUBLIC : inherited === 'missing' ? PRIVATE : inherited;
    if (access & FINAL) return undefined;
    return {
      visibility: Math.max(openness(access), ...creators.map((hook) => openness(hook.visibility))),
      inherited: inherited === 'missing' ? 'missing' : access & ABSTRACT ? 'abstract' : 'concrete',
      // `java.io.Serializable` is never on the class path here, so it counts as unknown.
      mayBeSerializable: [...this.superclasses(spec), ...this.allInterfaces(spec)].some((name) => this.isUnknown(name)),
    };
  }

  private inserts(hook: HookSpec, spec: ClassSpec): ExpectedHit[] {
    const access = declared(spec, hook.signature);
    const facts = this.created(spec, hook.signature);
    const hasBody = access === undefined ? facts !== undefined : !(access & (ABSTRACT | NATIVE));
    const interfaces = spec.lambdas.filter(
      (name) => hook.lambdas && this.chooses(hook, 'lambda', { name: 'lambda', superName: OBJECT, interfaces: [name] }),
    );
    return [
      ...(hasBody && this.chooses(hook, spec.name, spec) ? [{ hook, kind: 'insert', facts }] : []),
      ...(interfaces.length > 0 && hook.signature === METHODS[0] ? [{ hook, kind: 'lambdas', facts: interfaces }] : []),
    ];
  }

  private wrapped(hook: HookSpec, spec: ClassSpec): unknown[] {
    if (!matches(hook.nameRegex, spec.name)) return [];
    if (hook.kind === 'handler') return spec.catches ? ['run'] : [];
    if (hook.kind === 'proxy') {
      const owners = spec.calls.filter(({ signature }) => signature === hook.signature).map(({ owner }) => owner);
      return [...new Set(owners)]
        .filter((owner) => this.chooses(hook, owner, this.types.get(owner)))
        .map((owner) => [owner, this.superclasses(spec).includes(owner)]);
    }
    if (!this.chooses(hook, spec.name, spec)) return [];
    return [...spec.methods, { signature: 'run()V', access: PUBLIC, isMarked: false }]
      .filter(({ access }) => !(access & (ABSTRACT | NATIVE | BRIDGE | SYNTHETIC)))
      .filter(
        ({ signature, isMarked }) => matches(hook.methods, nameOf(signature)) && (isMarked || !hook.annotatedWith),
      )
      .map(({ signature }) => signature);
  }

  /** To a summary, `super()` looks like `new`. So the weaver has to look at such a class, and then leaves it as it is. */
  plan(spec: ClassSpec): ExpectedHit[] {
    const superCall = isInterface(spec.name) ? [] : [{ owner: spec.superName, signature: CONSTRUCTOR }];
    return this.hits({ ...spec, calls: [...superCall, ...spec.calls] });
  }

  /** Innermost first. */
  hits(spec: ClassSpec): ExpectedHit[] {
    return (this.isWeavable(spec) ? this.hooks : []).flatMap((hook) => {
      if (hook.kind === 'insert') return this.inserts(hook, spec);
      const facts = this.wrapped(hook, spec);
      return facts.length > 0 ? [{ hook, kind: hook.kind, facts }] : [];
    });
  }
}
