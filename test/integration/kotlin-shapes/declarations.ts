// The ways in which Kotlin can declare and call a function named `target`.

/** The pieces from which a declaration is put together. */
export interface Pieces {
  isSuspend: boolean;
  /** `suspend ` or nothing. */
  suspend: string;
  parameter: string;
  result: string;
  /** The statements of the body, without the last. `a` is the parameter. */
  statements: string;
  /** The expression that the body ends with. */
  value: string;
  /** ` = value` or nothing. */
  byDefault: string;
}

export interface Declared {
  code: string;
  /** The callee, to which the arguments are appended. */
  callee: string;
  /** The class that an `@Insert` or a `@Proxy` names. Without it, only `@Around` can reach the function. */
  owner?: string;
  /** The selector of an `@Insert`, if that is not the owner. */
  implemented?: string;
  isStatic?: boolean;
  /** `code` is a statement, and only an annotation chooses it. */
  isLocal?: boolean;
  /** The call cannot leave out the argument. */
  needsArgument?: boolean;
  /** The receiver is the first parameter on the JVM. This is its type and its value. */
  receiver?: [type: string, value: string];
}

const header = (p: Pieces, name = 'target', byDefault = p.byDefault) =>
  `${p.suspend}fun ${name}(a: ${p.parameter}${byDefault}): ${p.result}`;
const body = (p: Pieces) => `{\n${p.statements}\nreturn ${p.value}\n}`;
const fun = (p: Pieces, modifiers = '', name = 'target') => `@Mark ${modifiers} ${header(p, name)} ${body(p)}`;
const override = (p: Pieces) => `@Mark override ${header(p, 'target', '')} ${body(p)}`;
const api = (p: Pieces, result = p.result) => `interface Api { @Mark ${header({ ...p, result })} }`;
const generic = (p: Pieces) => `interface Api<T> { ${header({ ...p, result: 'T' })} }`;
const member = (code: string): Declared => ({ code, callee: 'Owner().target', owner: 'Owner' });
const topLevel = (code: string): Declared => ({ code, callee: 'target', owner: 'ProgramKt', isStatic: true });
const inCompanion = (code: string) => `class Owner { companion object { ${code} } }`;
/**
 * A plain override of a wider function may have other types on the JVM than a hook that is declared like it. A call
 * that left out the argument would name the interface as its owner.
 */
const narrowing = (p: Pieces, code: string): Declared => ({
  ...member(code),
  owner: p.isSuspend ? 'Owner' : undefined,
  needsArgument: true,
});
const delegating = (code: string): Declared => ({ code, callee: 'api().target', owner: 'Api', implemented: 'Api' });

export const DECLARATIONS: Record<string, (p: Pieces) => Declared> = {
  'top-level': (p) => topLevel(fun(p)),
  'private top-level': (p) => topLevel(fun(p, 'private')),
  'synthetic top-level': (p) => topLevel(fun(p, '@JvmSynthetic')),
  extension: (p) => ({ ...topLevel(fun(p, '', 'String.target')), callee: '"r".target', receiver: ['String', '"r"'] }),
  reference: (p) => ({ ...topLevel(fun(p)), callee: '(::target)', needsArgument: true }),
  member: (p) => member(`class Owner { ${fun(p)} }`),
  internal: (p) => member(`class Owner { ${fun(p, 'internal')} }`),
  synthetic: (p) => member(`class Owner { ${fun(p, '@JvmSynthetic')} }`),
  'JVM name': (p) => member(`class Owner { ${fun(p, '@JvmName("target")')} }`),
  open: (p) => member(`open class Owner { ${fun(p, 'open')} }`),
  inherited: (p) => ({
    ...member(`open class Owner { ${fun(p)} }\nclass Heir : Owner()\nfun heir(): Owner = Heir()`),
    callee: 'heir().target',
  }),
  object: (p) => ({ ...member(`object Owner { ${fun(p)} }`), callee: 'Owner.target' }),
  'static in an object': (p) => ({
    code: `object Owner { ${fun(p, '@JvmStatic')} }`,
    callee: 'Owner.target',
    owner: 'Owner',
    isStatic: true,
  }),
  companion: (p) => ({ code: inCompanion(fun(p)), callee: 'Owner.target', owner: 'Owner\\$Companion' }),
  'static in a companion': (p) => ({
    code: inCompanion(fun(p, '@JvmStatic')),
    callee: 'Owner.target',
    owner: 'Owner',
    isStatic: true,
  }),
  'synthetic static': (p) => ({
    code: inCompanion(fun(p, '@JvmStatic @JvmSynthetic')),
    callee: 'Owner.target',
    owner: 'Owner',
    isStatic: true,
  }),
  'default method': (p) => ({
    code: `interface Api { ${fun(p)} }\nclass Owner : Api\nfun api(): Api = Owner()`,
    callee: 'api().target',
    owner: 'Api',
  }),
  override: (p) => delegating(`${api(p)}\nclass Owner : Api { ${override(p)} }\nfun api(): Api = Owner()`),
  delegated: (p) =>
    delegating(`${api(p)}\nclass Owner : Api { ${override(p)} }
      class Wrapper(private val inner: Api) : Api by inner\nfun api(): Api = object : Api by Wrapper(Owner()) {}`),
  'delegated to a class': (p) =>
    delegating(
      `${api(p)}\nclass Owner : Api { ${override(p)} }\nclass Wrapper : Api by Owner()\nfun api(): Api = Wrapper()`,
    ),
  'override of Any?': (p) => narrowing(p, `${api(p, 'Any?')}\nclass Owner : Api { ${override(p)} }`),
  'override of a nullable': (p) =>
    narrowing(p, `${api(p, p.result.replace(/\??$/, '?'))}\nclass Owner : Api { ${override(p)} }`),
  'generic override': (p) => narrowing(p, `${generic(p)}\nclass Owner : Api<${p.result}> { ${override(p)} }`),
  'second generic override': (p) =>
    narrowing(
      p,
      `${generic(p)}\nabstract class Base : Api<${p.result}> { abstract override ${header(p, 'target', '')} }
      class Owner : Base() { ${override(p)} }`,
    ),
  'in a value class': (p) => ({
    code: `@JvmInline value class Owner(val id: String) { ${fun(p)} }`,
    callee: 'Owner("r").target',
    owner: 'Owner',
    isStatic: true,
    receiver: ['String', '"r"'],
  }),
  local: (p) => ({ code: fun(p), callee: 'target', isLocal: true }),
  lambda: (p) => ({
    code: `val target: ${p.suspend}(${p.parameter}) -> ${p.result} = @Mark { a ->\n${p.statements}\n${p.value}\n}`,
    callee: 'target',
    isLocal: true,
    needsArgument: true,
  }),
};
