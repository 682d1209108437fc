// The modules `app` and `core`, each with a misspelt hook. `core` also has forty hooks that nothing uses.
import { IMPORTS } from './maven-project.ts';

const misspelt = (name: string, target: string) =>
  `package ${name}; ${IMPORTS}\npublic class Hooks {\n  @Insert("sav") @TargetClass("${target}") void save() {} }`;
const UNUSED = Array.from(
  { length: 40 },
  (_, number) => `@Proxy("gc") @TargetClass("java.lang.System") public static void gc${number}() {}`,
);
/** Neither of these files is in its package's folder. */
export const [OWN, SIBLING] = ['app/code/elsewhere/Hooks.java', 'core/src/main/java/core/Hooks.java'];
export const SOURCES = {
  'app/code/app/Main.java': 'package app; public class Main { void save() {} }',
  [OWN]: misspelt('app', 'app.Main'),
  'core/src/main/java/shop/core/Store.java': 'package shop.core; public class Store { void save() {} }',
  'core/src/main/java/shop/core/Audit.java': `package shop.core; ${IMPORTS} public class Audit { ${UNUSED.join(' ')} }`,
  [SIBLING]: misspelt('shop.core', 'shop.core.Store'),
};
