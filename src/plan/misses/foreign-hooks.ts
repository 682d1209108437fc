/** The annotations of LancetX and of Lancet's forks, which have no effect here. */

import { groupBy } from '../../base/collections.ts';
import { asLines } from '../../base/printable.ts';
import { visibleAnnotations } from '../../classfile/attributes.ts';
import type { ClassFile } from '../../classfile/class-file.ts';
import { Annotation } from '../../hooks/api-names.ts';
import { showAnnotation } from '../../hooks/kinds/names.ts';
import type { Diagnostic } from '../../public/diagnostic.ts';
import type { MemberTable } from '../../summary/member-table.ts';
import { listNames } from '../problems.ts';
import type { WorldClass } from '../world.ts';

const LANCET = 'Lme/ele/lancet/base/annotations/';
const LANCET_X = 'Lcom/knightboost/lancet/api/annotations/';

function isForeign(type: string): boolean {
  return type.startsWith(LANCET_X) || (type.startsWith(LANCET) && !Object.values<string>(Annotation).includes(type));
}

/** The type descriptors of such annotations, each with the position of its class in the shard. */
export function foreignAnnotations(members: MemberTable): { index: number; type: string }[] {
  if (!members.annotationTypes().some(isForeign)) return [];
  return [...Array(members.classCount).keys()].flatMap((index) =>
    members.annotations(index).flatMap(([, type]) => (isForeign(type) ? { index, type } : [])),
  );
}

const IN_PLACE_OF: Readonly<Record<string, string>> = {
  [`${LANCET}InsertInit;`]: 'use @Insert("<init>"), or @Around(constructors = true) for every constructor',
  [`${LANCET_X}Insert;`]: 'use @Insert("name") of me.ele.lancet.base.annotations',
  [`${LANCET_X}Proxy;`]: 'use @Proxy("name") of me.ele.lancet.base.annotations',
  [`${LANCET_X}TryCatchHandler;`]: 'use @TryCatchHandler of me.ele.lancet.base.annotations',
  [`${LANCET_X}ReplaceInvoke;`]:
    'use a @Proxy("name") that does not call Origin, with This.get() for the receiver, or @AroundCalls for methods of any signature',
  [`${LANCET_X}ReplaceNewInvoke;`]:
    'mark the other class @ReplaceSuperclass(alsoNew = true), or use a @Proxy("<init>") that returns the other object',
  [`${LANCET_X}ChangeClassExtends;`]: 'mark the new superclass @ReplaceSuperclass, and limit it with @Within',
  [`${LANCET_X}Group;`]: 'switch hooks off with --disable',
};

export function describeForeignHooks(found: readonly { node: WorldClass; type: string }[]): Diagnostic[] {
  return [...groupBy(found, ({ type }) => type.startsWith(LANCET_X))].map(([isOfLancetX, uses]): Diagnostic => {
    const types = [...new Set(uses.map(({ type }) => type))].sort();
    const classes = listNames(uses.map(({ node }) => node.name));
    const lines = [
      isOfLancetX
        ? `the hooks in ${classes} are written for LancetX, and are not applied; compile them against \`lancet-inc api-jar\``
        : `${types.map(showAnnotation).join(', ')} in ${classes} comes from a fork of Lancet, and has no effect`,
      ...types.flatMap((type) =>
        IN_PLACE_OF[type] ? `in place of ${showAnnotation(type)}, ${IN_PLACE_OF[type]}` : [],
      ),
    ];
    return { severity: 'notice', code: 'foreign-hook', message: asLines(lines) };
  });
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
          .map((key) => ({ name, shown: `${key} of ${showAnnotation(type)}` })),
      ),
    ),
  );
  return [...groupBy(uses, ({ shown }) => shown)].map(([shown, group]) => ({
    severity: 'notice',
    code: 'foreign-element',
    message: `the element ${shown} in ${listNames(group.map(({ name }) => name))} comes from a fork of Lancet, and has no effect; compile against \`lancet-inc api-jar\` to see what is supported`,
  }));
}
