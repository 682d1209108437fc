// Shapes of plain and suspend functions: a declaration, types, a body, a call, and one or two hooks.
import { DECLARATIONS, type Declared, type Pieces } from './declarations.ts';
import type { Family, Random, Shape } from './shape.ts';

/** A type and two of its values. */
type Sample = [type: string, first: string, second: string];

const PLAIN: Sample[] = [
  ['Int', '1', '2'],
  ['Long', '3L', '4L'],
  ['String', '"a"', '"b"'],
  ['String?', 'null', '"c"'],
];
const SIMPLE_VALUES: Sample[] = [
  ['Cents', 'Cents(5)', 'Cents(6)'],
  ['Sku', 'Sku("d")', 'Sku("e")'],
];
const VALUES: Sample[] = [
  ...SIMPLE_VALUES,
  ['Cents?', 'null', 'Cents(7)'],
  ['Sku?', 'null', 'Sku("f")'],
  ['Nickname', 'Nickname(null)', 'Nickname("g")'],
  ['Nickname?', 'Nickname(null)', 'Nickname("h")'],
  ['Alias', 'Alias(Nickname(null))', 'Alias(Nickname("i"))'],
  ['Alias?', 'null', 'Alias(Nickname(null))'],
  ['Label?', 'null', 'Label(Sku("j"))'],
  ['Count', 'Count(null)', 'Count(8)'],
  ['Token?', 'null', 'Token("k")'],
  ['Holder<Int>', 'Holder(9)', 'Holder(10)'],
  ['Holder<Int>?', 'null', 'Holder(11)'],
  ['Result<Int>', 'Result.success(12)', 'Result.failure<Int>(Failure())'],
];
const RESULTS: Sample[] = [...PLAIN, ['Unit', 'Unit', 'Unit'], ['Boolean', 'true', 'false'], ...VALUES];

/** A class that takes its result from here never boxes or constructs the value class itself. */
const STORED = RESULTS.flatMap(([type, ...values], row) =>
  values.map((value, column) => `val stored${row}_${column}: ${type} get() = ${value}`),
);

const COMMON = `
@Target(AnnotationTarget.FUNCTION) annotation class Mark
class Failure : RuntimeException()
@JvmInline value class Cents(val value: Int)
@JvmInline value class Sku(val code: String)
@JvmInline value class Nickname(val text: String?)
@JvmInline value class Alias(val nickname: Nickname)
@JvmInline value class Label(val sku: Sku)
@JvmInline value class Count(val value: Int?)
@JvmInline value class Token(val value: Any)
@JvmInline value class Holder<T>(val value: T)
suspend fun <T> later(value: T): T { yield(); return value }
fun fail() { throw Failure() }
${STORED.join('\n')}`;

/** A hook's body. `call` runs the target, `other` is another result, and `changed` runs it with another argument. */
type Body = (words: { call: string; other: string; changed: string }) => string;

const BODIES: Record<string, Body> = {
  pass: ({ call }) => `return ${call}`,
  finally: ({ call }) => `log("before"); try { return ${call} } finally { log("after") }`,
  observe: ({ call }) => `val result = ${call}; log("saw $result"); return result`,
  retry: ({ call }) => `${call}; return ${call}`,
  recover: ({ call, other }) => `return try { ${call} } catch (failure: Failure) { ${other} }`,
  guard: ({ other }) => `log("refused"); return ${other}`,
  change: ({ changed }) => `return ${changed}`,
};
const PLAIN_BODIES: Record<string, Body> = { ...BODIES, lazy: ({ call }) => `return lazy { ${call} }.value` };
const SUSPEND_BODIES: Record<string, Body> = {
  ...BODIES,
  pause: ({ call }) => `yield(); val result = ${call}; yield(); log("resumed"); return result`,
  context: ({ call }) => `return withContext(CoroutineName("other")) { yield(); ${call} }`,
};

/** A lambda and a local function are in every body, since no hook may take those for the target. */
function piecesOf(random: Random, [parameter, argument]: Sample, result: Sample): Pieces & { pause: string } {
  const isSuspend = random.chance(0.65);
  const pause = random.pick(isSuspend ? ['none', 'before', 'last'] : ['none']);
  const column = random.pick([0, 1]);
  const value = random.chance(0.5) ? result[column + 1] : `stored${RESULTS.indexOf(result)}_${column}`;
  const statements = [
    'fun show() = "target $a"',
    'val shown = { show() }',
    'log(shown())',
    ...(pause === 'before' ? ['yield()'] : []),
    ...(random.chance(0.15) ? ['fail()'] : []),
  ];
  return {
    isSuspend,
    pause,
    suspend: isSuspend ? 'suspend ' : '',
    parameter,
    result: result[0],
    statements: statements.join('\n'),
    value: pause === 'last' ? `later<${result[0]}>(${value})` : value,
    byDefault: random.chance(0.3) ? ` = ${argument}` : '',
  };
}

interface Target extends Pieces, Declared {
  pack: string;
  otherArgument: string;
  otherResult: string;
}

interface Hooked {
  title: string;
  hook: string;
  /** The body of a function of `a` that does in the source what the hook does around `inner`. */
  reference: (inner: string) => string;
}

function hookOn(random: Random, target: Target, kind: string, name: string): Hooked {
  const { pack, isSuspend, result, receiver, otherArgument, otherResult: other } = target;
  const suspends = isSuspend && random.chance(0.6);
  const [bodyName, body] = random.pick(Object.entries(suspends ? SUSPEND_BODIES : isSuspend ? BODIES : PLAIN_BODIES));
  const isTyped = kind !== 'Around' && suspends === isSuspend;
  // Without a cast, a hook on a plain function gets the underlying value, and null for `Unit`.
  const showsAlike = isSuspend || PLAIN.some(([type]) => type === result);
  const cast = isTyped || (bodyName === 'observe' && !showsAlike) || random.chance(0.3) ? ` as ${result}` : '';
  const changed = `(Origin.callWith(${receiver ? `${receiver[1]}, ` : ''}${otherArgument})${cast})`;
  const code = body({ call: `(Origin.call()${cast})`, other, changed });

  const parameters = [
    ...(receiver ? [`receiver: ${receiver[0]}`] : []),
    `a: ${target.parameter}`,
    ...(isSuspend && !suspends ? ['continuation: kotlin.coroutines.Continuation<*>'] : []),
  ];
  const fun = `${suspends ? 'suspend ' : ''}fun ${name}(${kind === 'Around' ? '' : parameters.join(', ')}): ${isTyped ? result : 'Any?'} { ${code} }`;
  const chosen = target.isLocal || random.chance(0.5) ? 'annotatedWith = "common.Mark"' : 'methods = "target.*"';
  const selector =
    kind === 'Insert' && target.implemented
      ? `@ImplementedInterface("${pack}.${target.implemented}")`
      : `@TargetClass("${pack}.${target.owner}")`;
  const member = `@${kind}("target") ${selector} ${fun}`;
  return {
    title: `${suspends ? 'suspend ' : ''}@${kind} ${bodyName}${cast}`,
    hook:
      kind === 'Around'
        ? `@Around(${chosen}) @Within("${pack}.**") ${fun}`
        : target.isStatic
          ? member
          : `class Hooks { ${member} }`,
    reference: (inner) => body({ call: `${inner}(a)`, other, changed: `${inner}(${otherArgument})` }),
  };
}

function generate(random: Random, pack: string): Shape {
  const [parameter, result] = [random.pick([...PLAIN, ...SIMPLE_VALUES]), random.pick(RESULTS)];
  const pieces = piecesOf(random, parameter, result);
  const [declaration, declare] = random.pick(Object.entries(DECLARATIONS));
  const target = {
    ...pieces,
    ...declare(pieces),
    pack,
    otherArgument: parameter[2],
    otherResult: random.pick(result.slice(1)),
  };
  const kind = random.pick(target.owner ? ['Around', 'Insert', 'Proxy'] : ['Around']);
  // Hooks of one class are in the order of the source, and a hook on the call is outside those on the method.
  const isStacked = (kind !== 'Insert' || target.isStatic) && random.chance(0.25);
  const hooks = [...(isStacked ? ['Around'] : []), kind].map((each, depth) =>
    hookOn(random, target, each, `hook${depth}`),
  );

  const { suspend } = pieces;
  const argument = pieces.byDefault && !target.needsArgument ? '' : parameter[1];
  const use = random.pick(['shown', 'shown', 'dropped', 'returned']);
  const run = (name: string, local: string, call: string) => {
    const isReturned = use === 'returned';
    const used = use === 'dropped' ? `${call}; log("done")` : `log("got \${${isReturned ? `use${name}()` : call}}")`;
    return `${isReturned ? `${suspend}fun use${name}(): ${result[0]} {\n${local}\nreturn ${call}\n}` : ''}
      fun ${name}(): Unit = runBlocking {\n${isReturned ? '' : local}
      try { ${used} } catch (failure: Failure) { log("failed") }\n}`;
  };
  const layer = (depth: number, code: string) =>
    `${suspend}fun layer${depth}(a: ${parameter[0]}): ${result[0]} {\n${code}\n}`;
  return {
    title: [
      declaration,
      `${suspend}(${parameter[0]}): ${result[0]}`,
      `pause ${pieces.pause}`,
      use,
      ...hooks.map(({ title }) => title),
    ].join(', '),
    program: `${target.isLocal ? '' : target.code}\n${run('run', target.isLocal ? target.code : '', `${target.callee}(${argument})`)}`,
    hooks: [
      ...hooks.map(({ hook }) => hook),
      layer(0, `log("target $a")\n${pieces.statements.split('\n').slice(3).join('\n')}\nreturn ${pieces.value}`),
      ...hooks.map(({ reference }, depth) => layer(depth + 1, reference(`layer${depth}`))),
      run('reference', '', `layer${hooks.length}(${parameter[1]})`),
    ].join('\n'),
  };
}

export const FUNCTIONS: Family = { common: COMMON, imports: ['kotlinx.coroutines.*'], generate };
