// What each kind of hook adds to a class file: for the first site in a class, and for each further one.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CLI } from '../checkout.js';
import { filesBelow } from '../folders.js';
import { API_JAR, compile, tool } from '../java.js';
import { check, run } from '../processes.js';

const FURTHER_SITES = 10;
const IMPORTS = 'import lancet.inc.*; import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*;';
const PASS_INT = 'int hook(int value) { return (int) Origin.call(); }';

/** Each kind gets a package, with `shared` declarations. `@Insert` names one method, so it has one site in a class. */
const KINDS = [
  {
    name: '`@Insert`',
    hook: (scope) => `@Insert("site0") @TargetClass("${scope}.One") public ${PASS_INT}`,
    site: (name) => `public int ${name}(int value) { return value + 1; }`,
    isSingle: true,
  },
  {
    name: '`@Insert` with `@Lambdas`',
    shared: 'interface Step { int next(int value); }',
    hook: (scope) => `@Insert("next") @ImplementedInterface("${scope}.Step") @Lambdas public ${PASS_INT}`,
    site: (name) => `Step ${name}() { return value -> value + 1; }`,
  },
  {
    name: '`@Proxy`',
    hook: () => `@Proxy("abs") @TargetClass("java.lang.Math") public static ${PASS_INT}`,
    site: (name) => `int ${name}(int value) { return Math.abs(value); }`,
  },
  {
    name: '`@Proxy("<init>")`',
    hook: () => `@Proxy("<init>") @TargetClass("java.lang.Thread")
      public static Thread hook() { return (Thread) Origin.call(); }`,
    site: (name) => `Thread ${name}() { return new Thread(); }`,
  },
  {
    name: '`@TryCatchHandler`',
    hook: (scope) =>
      `@TryCatchHandler @NameRegex("${scope}/.*") public static Throwable hook(Throwable t) { return t; }`,
    site: (name) => `int ${name}(int value) { try { return 1 / value; } catch (ArithmeticException e) { return 0; } }`,
  },
  {
    name: '`@Around`',
    shared: '@interface Mark {}',
    hook: (scope) => `@Around(annotatedWith = "${scope}.Mark") public static Object hook() { return Origin.call(); }`,
    site: (name) => `@Mark public int ${name}(int value) { return value + 1; }`,
  },
].map((kind, index) => ({ ...kind, scope: `kind${index}` }));

function source({ scope, shared = '', hook, site, isSingle }) {
  const sites = (count) => Array.from({ length: count }, (_, index) => site(`site${index}`)).join('\n');
  const many = isSingle ? '' : `class Many { ${sites(1 + FURTHER_SITES)} }`;
  return `package ${scope}; ${IMPORTS} ${shared} class One { ${sites(1)} } ${many} public class Hook { ${hook(scope)} }`;
}

function sizesIn(folder) {
  const lines = run(tool('Sizes', folder)).trim().split('\n');
  return new Map(lines.map((line) => line.split(' ')).map(([name, ...sizes]) => [name, sizes.map(Number)]));
}

export function measureFootprint(work) {
  for (const kind of KINDS) {
    mkdirSync(join(work, 'source', kind.scope), { recursive: true });
    writeFileSync(join(work, 'source', kind.scope, 'Hook.java'), source(kind));
  }
  compile(filesBelow(join(work, 'source')), join(work, 'classes'), [API_JAR]);
  run([...CLI, 'weave', 'classes', '--out', 'woven', '--strict'], work);
  const { hooks } = JSON.parse(run([...CLI, 'hooks', '--json'], work));
  const [before, after] = [sizesIn(join(work, 'classes')), sizesIn(join(work, 'woven', 'classes'))];
  check(before.size === after.size, 'weaving added classes, which this measurement leaves out');
  const growth = (name) => after.get(name).map((size, index) => size - before.get(name)[index]);
  const cost = ([methods, bytes]) => ({ methods, bytes });

  return KINDS.map(({ name, scope, isSingle }) => {
    const { siteCount } = hooks.find(({ hook }) => hook.startsWith(`${scope}.`));
    check(siteCount === (isSingle ? 1 : 2 + FURTHER_SITES), `${name} hit ${siteCount} sites`);
    const first = growth(`${scope}/One`);
    const perSite = (size, index) => (size - first[index]) / FURTHER_SITES;
    const further = isSingle ? undefined : cost(growth(`${scope}/Many`).map(perSite));
    return { name, first: cost(first), further, hookClass: cost(growth(`${scope}/Hook`)) };
  });
}
