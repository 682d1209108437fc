/** Hierarchies that javac would not, or could not, compile. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Checkout } from '../exactness/checkout.ts';
import { Flag } from '../exactness/class-writer.ts';
import { type ClassSpec, type HookSpec, METHODS, OBJECT, type Project } from '../exactness/project.ts';
import { testWorkspace } from '../support/workspace.ts';

const [nameAndType] = METHODS;
const DECLARES = { methods: [{ nameAndType, access: Flag.PUBLIC }] };

function type(name: string, superName: string, parts: Partial<ClassSpec> = {}): ClassSpec {
  const nothing = { interfaces: [], methods: [], accesses: [], calls: [], lambdas: [], catches: false, revision: 0 };
  return { name, superName, place: 'lib.jar', ...nothing, ...parts };
}

async function build(classes: ClassSpec[], ...aims: Partial<HookSpec>[]) {
  const common = {
    className: 'h/H',
    kind: 'insert',
    nameAndType,
    visibility: Flag.PUBLIC,
    revision: 0,
    line: 1,
  } as const;
  const hooks = aims.map((aim, number) => ({ ...common, name: `hook${number}`, ...aim }));
  const options = { inputs: ['app', 'lib.jar'], classpath: [], exclude: [], disable: [] };
  const project: Project = { classes, hooks, hookPlaces: { 'h/H': 'app' }, ...options };
  const checkout = new Checkout(join(testWorkspace(), 'project'), false);
  checkout.write(project);
  return checkout.build(project, 'kept');
}

test('a scope reaches down a chain of the greatest length that is allowed', async () => {
  const depth = 999;
  const chain = Array.from({ length: depth }, (_, level) => type(`a/L${level + 1}`, `a/L${level}`));
  const classes = [type('a/L0', OBJECT), ...chain, type('a/Bottom', `a/L${depth}`, DECLARES)];
  const { rewoven } = await build(classes, { targetClass: { name: 'a/L0', scope: 'ALL' } });
  expect(rewoven).toEqual(['a.Bottom']);
});

test('one notice names the unknown types that could matter, the commonest first', async () => {
  const classes = [
    type('a/Root', OBJECT),
    type('a/Hit', 'a/Root', DECLARES),
    type('a/Stream', 'java/io/FilterInputStream', DECLARES),
    type('a/View', 'android/view/View', DECLARES),
    type('a/One', 'lost/Rare', DECLARES),
    type('a/Two', 'lost/Usual', DECLARES),
    type('a/Three', 'lost/Usual', DECLARES),
    type('a/Undeclaring', 'lost/Irrelevant'),
    type('a/Plain', OBJECT, { ...DECLARES, interfaces: ['java/io/Serializable'] }),
    type('a/Task', OBJECT, { ...DECLARES, interfaces: ['java/lang/Runnable'] }),
  ];
  const { diagnostics } = await build(
    classes,
    { targetClass: { name: 'a/Root', scope: 'ALL' } },
    { implemented: { names: ['java/lang/Runnable'], scope: 'ALL' } },
  );
  expect(diagnostics.map(({ message }) => message.split('\n'))).toEqual([
    [
      'some types are unknown: lost.Usual, lost.Rare, android.view.View; add the JDK or android.jar and the missing libraries to --classpath',
      'hook h.H.hook0 may miss a.One and 2 more',
      'hook h.H.hook1 may miss a.One and 3 more',
    ],
  ]);
});
