// The exactness property for plans that depend on many other classes: those of `Collect`, and of `inherited = true`.
// A longer run: EXACTNESS_STEPS=2000 EXACTNESS_SEED=7 npx vitest run test/exactness/lists-and-overrides
import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { differingFiles, testWorkspace } from '../support/workspace.ts';
import { Checkout, type Outcome } from './checkout.ts';
import { Flag } from './class-writer.ts';
import {
  CLASSES,
  type ClassSpec,
  dotted,
  FIRST_SETTINGS,
  type HookSpec,
  INTERFACES,
  isInterface,
  MARKER,
  METHODS,
  OBJECT,
  type Project,
  traceOf,
} from './project.ts';

const STEPS = Number(process.env.EXACTNESS_STEPS ?? 40);
const SEED = Number(process.env.EXACTNESS_SEED ?? 1);
const STEPS_PER_PROJECT = 10;
const MILLISECONDS_PER_STEP = 4000;

const { PUBLIC, PRIVATE, ABSTRACT } = Flag;
const [METHOD] = METHODS;
const TYPES = [...INTERFACES.slice(0, 2), ...CLASSES.slice(0, 5)];
const HOOK: HookSpec = {
  ...{ className: 'h/H0', name: 'hook', kind: 'around', nameAndType: METHOD, visibility: PUBLIC, revision: 0, line: 1 },
  ...{ annotatedWith: MARKER, inherited: true, asksValue: true },
};

const one = <Item>(...items: Item[]) => fc.constantFrom(...items);
const markerUse = one(undefined, undefined, 'given', 'default');
const query = fc.oneof(
  fc.record({ call: one('classesOf', 'instancesOf'), type: one(...TYPES.slice(0, 3)) }),
  fc.constant({ call: 'annotatedWith', type: MARKER }),
);
const parts = {
  place: one('app', 'app', 'app', 'lib.jar', 'stubs'),
  superName: one(OBJECT, ...TYPES.slice(2)),
  interfaces: fc.subarray(TYPES.slice(0, 2)),
  access: one(PUBLIC, PUBLIC, 0, PUBLIC | ABSTRACT),
  constructorAccess: one(PUBLIC, PUBLIC, PUBLIC, PUBLIC, 0, PRIVATE, PRIVATE, 'none'),
  markerUse,
  methods: fc.array(
    fc.record({ nameAndType: one(METHOD), access: one(PUBLIC, PUBLIC, PUBLIC | ABSTRACT), markerUse }),
    {
      maxLength: 1,
    },
  ),
  callsSuper: fc.boolean(),
  collects: fc.array(query, { maxLength: 1 }),
};
const edit = fc.record({
  name: one(...TYPES),
  change: fc.oneof(
    { weight: 3, arbitrary: fc.record({ revision: fc.nat(999) }) },
    ...Object.entries(parts).map(([part, value]) => ({ weight: 1, arbitrary: fc.record({ [part]: value }) })),
  ),
});

const ANCHOR = { place: 'app', access: PUBLIC };
const marked = (use?: string) => [{ nameAndType: METHOD, access: PUBLIC, markerUse: use }];
/** Chance alone seldom gives each kind of list and a `super` call, so every project starts with them. */
const FIRST_PARTS = {
  [CLASSES[0]]: { ...ANCHOR, interfaces: [INTERFACES[0]], markerUse: 'given', methods: marked('given') },
  [CLASSES[1]]: { ...ANCHOR, superName: CLASSES[0], methods: marked(), callsSuper: true },
  [CLASSES[2]]: { ...ANCHOR, collects: [{ call: 'instancesOf', type: INTERFACES[0] }] },
  [CLASSES[3]]: { ...ANCHOR, collects: [{ call: 'classesOf', type: INTERFACES[0] }] },
  [CLASSES[4]]: { ...ANCHOR, collects: [{ call: 'annotatedWith', type: MARKER }] },
};
const FIRST_EDITS = [{ revision: 1 }, { constructorAccess: 'none' }, { revision: 2 }].map((change) => ({
  name: CLASSES[0],
  change,
}));

/** Supertypes come earlier in `TYPES`, so that there is no cycle. */
function valid(spec: ClassSpec): ClassSpec {
  const isEarlier = (name: string) => TYPES.indexOf(name) < TYPES.indexOf(spec.name);
  const superName = !isInterface(spec.name) && isEarlier(spec.superName) ? spec.superName : OBJECT;
  const access = isInterface(spec.name) ? spec.access | ABSTRACT : spec.access;
  return { ...spec, access, superName, interfaces: spec.interfaces.filter(isEarlier) };
}

function projectOf(classes: ClassSpec[]): Project {
  const settings = { inputs: ['app', 'lib.jar'], classpath: ['stubs'], exclude: [], disable: [], ...FIRST_SETTINGS };
  return { ...settings, output: 'changes', classes, hooks: [HOOK], hookPlaces: { [HOOK.className]: 'app' } };
}

/** What docs/collect.md and docs/hooks.md say, in the plainest way. */
function oracleOf(classes: ClassSpec[]) {
  const inputs = classes.filter(({ place }) => place !== 'stubs');
  const named = (name: string) => classes.filter((spec) => spec.name === name);
  const lineage = (spec: ClassSpec): ClassSpec[] => [spec, ...named(spec.superName).flatMap(lineage)];
  const types = (spec: ClassSpec): ClassSpec[] => [
    spec,
    ...[spec.superName, ...spec.interfaces].flatMap(named).flatMap(types),
  ];
  const fits = (spec: ClassSpec, { call, type }) =>
    call === 'annotatedWith'
      ? spec.markerUse
      : !(spec.access & ABSTRACT) && types(spec).some(({ name }) => name === type);
  const lists = inputs.flatMap(({ name, collects }) =>
    collects.map((each) => ({ caller: name, ...each, items: inputs.filter((spec) => fits(spec, each)) })),
  );
  const isMarked = (spec: ClassSpec) => types(spec).some(({ methods }) => methods[0]?.markerUse);
  const isWrapped = (spec: ClassSpec) => {
    const declarer = lineage(spec).find(({ methods }) => methods.length > 0);
    if (!declarer || declarer.methods[0].access & ABSTRACT || !isMarked(spec)) return false;
    return declarer === spec || !named(spec.superName).some(isMarked);
  };
  const cannotBeMade = ({ constructorAccess }: ClassSpec) => constructorAccess === 'none';
  const fails = lists.some(({ call, items }) => call === 'instancesOf' && items.some(cannotBeMade));
  return { lists, fails, wrapped: inputs.filter(isWrapped).map(({ name }) => name) };
}

function checkAgainstOracle(classes: ClassSpec[], { files }: Outcome, count: (event: string) => void): void {
  const { lists, wrapped } = oracleOf(classes);
  for (const { caller, call, type, items } of lists) {
    const [, bytes] = Object.entries(files).find(([name]) => name.startsWith(`added/${caller}$lancet$${call}$`));
    // A list class also names the query's type, and each class's name is preceded by its length.
    const listed = TYPES.filter((name) => name !== type && bytes.includes(`\0\x04${name}`));
    const expected = items.map(({ name }) => name).filter((name) => name !== type);
    expect(listed, `${call} in ${caller}`).toEqual(expected);
    if (expected.length > 0) count(call);
  }
  const traced = TYPES.filter((name) => files[`woven/${name}.class`]?.includes(traceOf(HOOK)));
  expect(traced, 'classes with the hook').toEqual(wrapped);
  if (traced.some((name) => files[`woven/${name}.class`].includes('$lancet$get$'))) count('overrides');
}

test(
  'a rebuild and a checkout with pushed plans equal a clean build, and an edit to code reweaves no other class',
  async () => {
    const workspace = testWorkspace();
    const seen = new Set<string>();
    const bare = { accesses: [], calls: [], lambdas: [], catches: false, revision: 0 };
    const property = fc.asyncProperty(
      fc.tuple(
        ...TYPES.map((name) =>
          fc
            .record(parts)
            .map((spec) => valid({ ...bare, ...spec, constructorAccess: PUBLIC, ...FIRST_PARTS[name], name })),
        ),
      ),
      fc.array(edit, { minLength: STEPS_PER_PROJECT, maxLength: STEPS_PER_PROJECT }),
      async (first, edits) => {
        const checkout = new Checkout(mkdtempSync(join(workspace, 'project-')), false);
        const url = pathToFileURL(mkdtempSync(join(workspace, 'remote-'))).href;
        let classes = first;
        for (const [step, { name, change }] of [...FIRST_EDITS, ...edits].entries()) {
          const edited = classes.map((spec) => (spec.name === name ? valid({ ...spec, ...change }) : spec));
          const project = projectOf(edited);
          checkout.write(project);
          const clean = await checkout.cleanBuild(project);
          const fresh = await checkout.build(project, `new${step}`, { url });
          const kept = await checkout.build(project, 'kept', { url, push: true });
          expect(clean.ok, JSON.stringify(clean.diagnostics)).toBe(!oracleOf(edited).fails);
          for (const outcome of [fresh, kept]) {
            expect(outcome.diagnostics).toEqual(clean.diagnostics);
            if (clean.ok) expect(differingFiles(outcome.files, clean.files)).toEqual([]);
          }
          if (clean.ok) checkAgainstOracle(edited, kept, (event) => seen.add(event));
          else seen.add('failures');
          if (step > 0 && 'revision' in change) {
            expect(kept.rewoven.filter((each) => each !== dotted(name))).toEqual([]);
            seen.add('edits to code');
          }
          // An edit that fails the build is taken back.
          if (clean.ok) classes = edited;
        }
        rmSync(checkout.folder, { recursive: true });
      },
    );
    const numRuns = Math.ceil(STEPS / STEPS_PER_PROJECT);
    await fc.assert(property, { seed: SEED, numRuns, unbiased: true, endOnFailure: true });
    expect([...seen].sort()).toEqual([
      'annotatedWith',
      'classesOf',
      'edits to code',
      'failures',
      'instancesOf',
      'overrides',
    ]);
  },
  STEPS * MILLISECONDS_PER_STEP,
);
