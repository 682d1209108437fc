/**
 * What a hook asks for and cannot get, and the hooks of other weavers, which get nothing. As with candidates, the facts
 * are gathered shard by shard without the hierarchy, and an edit that changes them plans everything again.
 */

import { at, groupBy } from '../../base/collections.ts';
import { Access } from '../../classfile/access-flags.ts';
import { visibleAnnotations } from '../../classfile/attributes.ts';
import type { ClassFile } from '../../classfile/class-file.ts';
import { classOfType, typeOfClass } from '../../classfile/descriptors.ts';
import type { InternalName } from '../../classfile/names.ts';
import { Annotation } from '../../hooks/api-names.ts';
import type { Hook, ProxyHook } from '../../hooks/hook.ts';
import type { Diagnostic } from '../../public/diagnostic.ts';
import { readClassTable } from '../../summary/class-table.ts';
import { MemberTable } from '../../summary/member-table.ts';
import { PackedTable } from '../../summary/packed-table.ts';
import type { Summary } from '../../summary/summarize.ts';
import { matches } from '../candidates.ts';
import { hookName, listNames } from '../problems.ts';
import { Scopes } from '../scope.ts';
import { isWeavable, type World, type WorldClass, type WorldShard } from '../world.ts';

/** `index` is the class's position in the shard, and `hook` an index into the list of hooks. */
export type Sign = { readonly index: number } & (
  | { readonly kind: 'annotated-constructor' | 'fitting-constructor'; readonly hook: number }
  | { readonly kind: 'foreign-annotation'; readonly type: string }
);

const LANCET = 'Lme/ele/lancet/base/annotations/';
const LANCET_X = 'Lcom/knightboost/lancet/api/annotations/';
/** Both packages hold this, so a shard without it need not be decoded. */
const COMMON_TEXT = '/lancet/';

function isForeign(type: string): boolean {
  return type.startsWith(LANCET_X) || (type.startsWith(LANCET) && !Object.values<string>(Annotation).includes(type));
}

function foreignAnnotations(summary: Summary, members: MemberTable): Sign[] {
  if (!summary.members.includes(COMMON_TEXT) && !summary.classes.includes(COMMON_TEXT)) return [];
  const strings = new PackedTable(summary.members);
  const onMethods = Array.from({ length: strings.stringCount }, (_, id) => strings.string(id)).filter(isForeign);
  return readClassTable(summary.classes, undefined).flatMap(({ index, annotations }) => {
    const isUsed = (type: string): boolean =>
      members.methodsAnnotatedWith(index, classOfType(type) as InternalName).length > 0;
    const types = [...annotations.map(typeOfClass).filter(isForeign), ...onMethods.filter(isUsed)];
    return types.map((type) => ({ index, kind: 'foreign-annotation', type }) as const);
  });
}

function choosesSubclasses(hook: Hook): hook is ProxyHook {
  return hook.kind === 'proxy' && hook.target.name === '<init>' && hook.selectors.some(({ scope }) => scope !== 'SELF');
}

export function findSigns(
  summary: Summary,
  hooks: readonly Hook[],
  members = new MemberTable(summary.members),
): Sign[] {
  const signs = foreignAnnotations(summary, members);
  for (const [position, hook] of hooks.entries()) {
    const marker = hook.kind === 'around' && matches(hook.methods, '<init>') ? hook.annotatedWith : undefined;
    const marks = choosesSubclasses(hook) ? members.mark(['<init>', hook.target.descriptor], 'both') : undefined;
    for (let index = 0; (marker || marks) && index < members.classCount; index++) {
      if (
        marker &&
        members
          .methodsAnnotatedWith(index, marker)
          .some((method) => at(members.methods(index), method).name === '<init>')
      )
        signs.push({ index, kind: 'annotated-constructor', hook: position });
      if (marks && members.methods(index, marks).length > 0)
        signs.push({ index, kind: 'fitting-constructor', hook: position });
    }
  }
  return signs;
}

const IN_PLACE_OF: Readonly<Record<string, string>> = {
  [`${LANCET}InsertInit;`]: 'wrap the creation with @Proxy("<init>")',
  [`${LANCET_X}Insert;`]: 'use @Insert("name") of me.ele.lancet.base.annotations',
  [`${LANCET_X}Proxy;`]: 'use @Proxy("name") of me.ele.lancet.base.annotations',
  [`${LANCET_X}TryCatchHandler;`]: 'use @TryCatchHandler of me.ele.lancet.base.annotations',
  [`${LANCET_X}ReplaceInvoke;`]: 'use a @Proxy("name") that does not call Origin, with This.get() for the receiver',
  [`${LANCET_X}ReplaceNewInvoke;`]: 'use a @Proxy("<init>") that returns the other object',
  [`${LANCET_X}Group;`]: 'switch hooks off with --disable',
};

function describeForeign(found: readonly { node: WorldClass; type: string }[]): Diagnostic[] {
  const simpleName = (type: string): string => `@${type.slice(type.lastIndexOf('/') + 1, -1)}`;
  return [...groupBy(found, ({ type }) => type.startsWith(LANCET_X))].map(([isOfLancetX, uses]): Diagnostic => {
    const types = [...new Set(uses.map(({ type }) => type))].sort();
    const classes = listNames(uses.map(({ node }) => node.name));
    const lines = [
      isOfLancetX
        ? `the hooks in ${classes} are written for LancetX, and are not applied; compile them against \`lancet-inc api-jar\``
        : `${types.map(simpleName).join(', ')} in ${classes} comes from a fork of Lancet, and has no effect`,
      ...types.flatMap((type) => (IN_PLACE_OF[type] ? `in place of ${simpleName(type)}, ${IN_PLACE_OF[type]}` : [])),
    ];
    return { severity: 'notice', code: 'foreign-hook', message: lines.join('\n') };
  });
}

/** `signs` are those of the inputs' shards. */
export function describeShortfalls(
  world: World,
  hooks: readonly Hook[],
  signs: ReadonlyMap<WorldShard, readonly Sign[]>,
): Diagnostic[] {
  const found = [...signs].flatMap(([shard, list]) =>
    list.map((sign) => ({ ...sign, node: at(shard.nodes, sign.index) })),
  );
  const scopes = new Scopes(world.hierarchy);
  const ofHooks = hooks.flatMap((hook, position): Diagnostic[] => {
    const signed = new Set(found.flatMap((sign) => ('hook' in sign && sign.hook === position ? sign.node : [])));
    const isChosen = (node: WorldClass): boolean => !scopes.refusal(hook.selectors, node);
    const said = (code: string, nodes: readonly WorldClass[], text: (names: string) => string): Diagnostic[] =>
      nodes.length === 0
        ? []
        : [
            {
              severity: 'notice',
              code,
              message: `hook ${hookName(hook)} ${text(listNames(nodes.map(({ name }) => name)))}`,
            },
          ];
    if (!choosesSubclasses(hook)) {
      const constructors = [...signed].filter((node) => isWeavable(world, node) && isChosen(node));
      return said(
        'constructor-not-wrapped',
        constructors,
        (names) =>
          `skips the annotated constructors of ${names}, since @Around wraps only methods; wrap the creation with @Proxy("<init>")`,
      );
    }
    const isMissed = (node: WorldClass): boolean =>
      node.shard.isInput &&
      !(node.access & (Access.ABSTRACT | Access.INTERFACE)) &&
      !signed.has(node) &&
      !world.exemption(node.name) &&
      isChosen(node);
    const missed = [...world.hierarchy.descendantsOf(at(hook.selectors, 0).name)].filter(isMissed);
    return said(
      'subclass-not-wrapped',
      missed,
      (names) =>
        `misses the creation of ${names}: their constructors take other parameters, and super(...) is never wrapped; add a hook for each of those constructors`,
    );
  });
  return [...describeForeign(found.filter((sign) => sign.kind === 'foreign-annotation')), ...ofHooks];
}

const ELEMENTS: Readonly<Record<string, readonly string[]>> = {
  [Annotation.INSERT]: ['value', 'mayCreateSuper'],
  [Annotation.PROXY]: ['value'],
  [Annotation.HANDLER]: [],
  [Annotation.TARGET_CLASS]: ['value', 'scope'],
  [Annotation.IMPLEMENTED_INTERFACE]: ['value', 'scope'],
  [Annotation.NAME_REGEX]: ['value'],
};

/** Forks of Lancet add elements to its annotations. `files` are the classes that declare enabled hooks. */
export function describeForeignElements(files: readonly ClassFile[]): Diagnostic[] {
  const uses = files.flatMap(({ name, pool, attributes, methods }) =>
    [attributes, ...methods.map((method) => method.attributes)].flatMap((each) =>
      [...visibleAnnotations(pool, each)].flatMap(([type, elements]) =>
        [...elements.keys()]
          .filter((key) => ELEMENTS[type]?.includes(key) === false)
          .map((key) => ({ name, shown: `${key} of @${type.slice(LANCET.length, -1)}` })),
      ),
    ),
  );
  return [...groupBy(uses, ({ shown }) => shown)].map(([shown, group]) => ({
    severity: 'notice',
    code: 'foreign-element',
    message: `the element ${shown} in ${listNames(group.map(({ name }) => name))} comes from a fork of Lancet, and has no effect; compile against \`lancet-inc api-jar\` to see what is supported`,
  }));
}
