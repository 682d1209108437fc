import { beforeAll, expect, test } from 'vitest';
import { suiteWorkspace } from '../support/workspace.ts';
import { compileVersions, install, printed, WEAVE } from './project.ts';

const SOURCES = {
  'rom/View': 'public class View { protected int left; }',
  'app/Button': 'class Button extends rom.View { int go() { return left; } }',
  'app/Fallback': 'class Fallback extends rom.View { int go() { return left; } }',
  'app/Test': 'class Test extends rom.View { int go() { return left; } }',
  'lib/Ads': 'class Ads extends rom.View { int go() { return left; } }',
  'lib/Retry': 'public @interface Retry { int times() default 2; }',
  'app/Net': '@lib.Retry class Net { void send() {} }',
  'hooks/H': `class H {
    @FieldRead("left") @TargetClass("rom.View") @Within(value = "app.**", except = "**.Test") @Skip("app.Fallback")
    int left() { return 1; }
    @Around(annotatedWith = "lib.Retry", onClasses = true) static Object retry() { return Site.annotationValue("times"); } }`,
};

const cwd = suiteWorkspace();
const why = (name: string) => JSON.parse(printed(cwd, ['why', name, '--json']));

beforeAll(() => {
  for (const classes of compileVersions(cwd, [
    SOURCES,
    { ...SOURCES, 'lib/Retry': SOURCES['lib/Retry'].replace('2', '3') },
  ])) {
    install(cwd, classes);
    printed(cwd, WEAVE);
  }
});

test('hooks shows field hooks, limits and annotated classes', () => {
  expect(printed(cwd, ['hooks', '--sites']).split('\n')).toEqual([
    'hooks.H.left: 1 class, 1 site',
    '  @FieldRead on reads of int left, @TargetClass(rom.View, SELF), within app.**, except **.Test, skipping app.Fallback',
    '    app.Button: int go(), line 1, on app.Button',
    'hooks.H.retry: 1 class, 1 site',
    '  @Around on methods annotated or in classes annotated with lib.Retry',
    '    app.Net: void send(), line 1',
  ]);
});

test('why leads from an access to the class that has the field', () => {
  expect(why('app.Button').hits).toMatchObject([
    { kind: 'field-read', chosenBy: [{ message: 'app.Button extends rom.View, SELF' }] },
  ]);
});

test.each([
  ['lib.Ads', 'lib.Ads is outside @Within("app.**")'],
  ['app.Test', 'app.Test is left out by @Within(except = "**.Test")'],
  ['app.Fallback', 'app.Fallback is left out by @Skip'],
])('why names the limit that leaves out %s', (name, message) => {
  expect(why(name).misses).toContainEqual({ hook: 'hooks.H.left', kind: 'limited', message });
});

test('why blames an edited default', () => {
  expect(why('app.Net').lastChange.causes).toEqual([
    { kind: 'annotation', message: 'a default or a type changed in the annotation that hook hooks.H.retry reads' },
  ]);
});
