// A longer run: EXACTNESS_STEPS=1000 EXACTNESS_SEED=7 npx vitest run test/plugins/exactness
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { Checkout } from '../exactness/checkout.ts';
import { applyEdit, projects, steps } from '../exactness/edits.ts';
import { CLASSES, dotted, INTERFACES, MARKER, type Project } from '../exactness/project.ts';
import { lines } from '../support/process.ts';
import { differingFiles, PROJECT_ROOT, readTree, testWorkspace, writeTree } from '../support/workspace.ts';

const library = createRequire(import.meta.url)(join(PROJECT_ROOT, 'dist', 'index.cjs'));
const STEPS = Number(process.env.EXACTNESS_STEPS ?? 30);
const SEED = Number(process.env.EXACTNESS_SEED ?? 1);
const STEPS_PER_PROJECT = 15;
const SPARE_PROJECTS = 5;
const MILLISECONDS_PER_STEP = 10_000;
const SLOTS = 3;
const TYPES = [...CLASSES, ...INTERFACES].map(dotted);

/** Each call logs all that it was given and told, and puts a digest of that into its result. */
const PLUGIN = `
import { createHash } from 'node:crypto';
import { appendFileSync } from 'node:fs';
import { revision } from './revision.mjs';
const TYPES = ${JSON.stringify(TYPES)};
const digest = (data) => createHash('sha256').update(data).digest('hex');
export default (options) => {
  const { slot, select, kinds, probe, edit } = options;
  const observe = (kind, targets, { graph, report }) => {
    // Each class asks about another type, so that most edits change an answer for some class that they leave alone.
    const name = probe && TYPES[parseInt(digest(probe.salt + (targets[0]?.name ?? '')).slice(0, 4), 16) % TYPES.length];
    const found = probe && (probe.query === 'find' ? graph.find({ subtypeOf: name }) : graph[probe.query](name));
    const next = found?.superclass && graph.get(found.superclass);
    const neighbours = probe && graph.find({ methodAnnotatedWith: '${dotted(MARKER)}' }).map((each) => graph.get(each));
    const told = [found?.bytes ? digest(found.bytes) : found, next, neighbours];
    const given = digest(JSON.stringify([revision, options, kind, targets.map(({ bytes }) => digest(bytes))]));
    const seen = digest(JSON.stringify([given, told]));
    appendFileSync(process.env.CALL_LOG, given + ' ' + seen + '\\n');
    if (seen < '1') report('notice', seen);
    return seen;
  };
  const calls = {
    transform(target, context) {
      const seen = observe('transform', [target], context);
      const method = target.methods.find(({ name }) => name === 'run');
      if (!method || seen < '3') return undefined;
      const make = { call: 'make', owner: 'a.C0', returns: 'int' };
      const mark = { name: 'mark' + slot, static: true, returns: 'java.lang.String', body: [seen] };
      const isClass = (target.access & 0x200) === 0;
      return {
        addMethods: [mark],
        prepend: edit === 'call' ? [{ method, body: [make] }] : [],
        addInterfaces: edit === 'interface' && isClass ? ['a.I0'] : [],
      };
    },
    generate(target, context) {
      const seen = observe('generate', [target], context);
      context.addClass({ name: target.name + '_' + slot + seen[0] });
    },
    aggregate(targets, context) {
      context.addResource('index/' + slot, observe('aggregate', targets, context));
    },
  };
  return { name: 'p' + slot, select, ...Object.fromEntries(kinds.map((kind) => [kind, calls[kind]])) };
};`;

const types = fc.constantFrom(...TYPES);
const pluginSpecs = fc.record({
  priority: fc.integer({ min: -1, max: 2 }),
  select: fc.oneof(
    fc.record({ name: fc.constantFrom('a.C*', 'b.*', 'a.C1', '**') }),
    fc.record({ subtypeOf: types }),
    fc.constant({ methodAnnotatedWith: dotted(MARKER) }),
  ),
  kinds: fc.subarray(['transform', 'generate', 'aggregate'], { minLength: 1 }),
  probe: fc.option(fc.record({ query: fc.constantFrom('get', 'supertypes', 'find', 'read', 'read'), salt: types })),
  edit: fc.constantFrom('call', 'interface', 'method'),
});
const slots = fc.nat(SLOTS - 1);
const pluginEdits = fc.oneof(
  { weight: 5, arbitrary: fc.constant({ kind: 'none' }) },
  { weight: 2, arbitrary: fc.record({ kind: fc.constant('set'), slot: slots, spec: pluginSpecs }) },
  { weight: 1, arbitrary: fc.record({ kind: fc.constant('remove'), slot: slots }) },
  { weight: 1, arbitrary: fc.record({ kind: fc.constant('priority'), slot: slots, priority: fc.nat(2) }) },
  { weight: 1, arbitrary: fc.record({ kind: fc.constant('code'), slot: slots }) },
  { weight: 1, arbitrary: fc.constant({ kind: 'undo' }) },
);

/** `past` is every list of plug-ins so far. An empty slot has no `spec`. */
function applyPluginEdit(past, { kind, slot, spec, priority }) {
  if (kind === 'undo') return past.at(-3) ?? past[0];
  return past.at(-1).map((plugin, position) => {
    if (position !== slot) return plugin;
    if (kind === 'code') return { ...plugin, revision: 1 - plugin.revision };
    return { ...plugin, spec: kind === 'priority' ? plugin.spec && { ...plugin.spec, priority } : spec };
  });
}

function writePlugins(folder: string, plugins): void {
  const list = plugins.flatMap(({ spec }, slot) => {
    const { priority, ...options } = spec ?? {};
    return spec ? { module: `./p${slot}/main.mjs`, priority, options: { ...options, slot } } : [];
  });
  const files = { 'config.json': Buffer.from(JSON.stringify({ plugins: list })) };
  for (const [slot, { revision }] of plugins.entries()) {
    files[`p${slot}/main.mjs`] = Buffer.from(PLUGIN);
    files[`p${slot}/revision.mjs`] = Buffer.from(`export const revision = ${revision};`);
  }
  for (const name of differingFiles(readTree(folder), files)) writeTree(folder, { [name]: files[name] });
}

/** Each `root` has a cache and outputs of its own. */
async function build(checkout: Checkout, project: Project, root: string, remote?: object) {
  const { exclude, disable } = project;
  const merged = project.output === 'jar';
  const [out, log] = [merged ? 'merged' : 'out', 'log'].map((name) => join(checkout.folder, root, name));
  writeTree(join(checkout.folder, root), { log: '' });
  vi.stubEnv('CALL_LOG', log);
  const report = await library.weave({
    config: join(checkout.folder, 'plugins', 'config.json'),
    inputs: project.inputs.map((place) => checkout.pathOf(place)),
    classpath: project.classpath.map((place) => checkout.pathOf(place)),
    ...(merged ? { outJar: join(out, 'all.jar') } : { out }),
    cacheDir: join(checkout.folder, root, 'cache'),
    ...{ exclude, disable, remote },
  });
  return { ...report, files: readTree(out), calls: lines(readFileSync(log, 'utf8')).sort() };
}

test(
  'with plug-ins, a rebuild equals a clean build, and makes exactly the calls that were never made',
  async () => {
    const workspace = testWorkspace();
    const tally = { steps: 0, ran: 0, ranForAnAnswer: 0, restored: 0, downloaded: 0 };
    const property = fc.asyncProperty(
      projects,
      fc.array(pluginSpecs, { minLength: SLOTS, maxLength: SLOTS }),
      fc.array(fc.tuple(steps, pluginEdits, fc.nat(3)), { minLength: STEPS_PER_PROJECT, maxLength: STEPS_PER_PROJECT }),
      fc.boolean(),
      async (first, specs, sequence, isPadded) => {
        const checkout = new Checkout(mkdtempSync(join(workspace, 'project-')), isPadded);
        const [past, pastPlugins] = [[first], [specs.map((spec) => ({ spec, revision: 0 }))]];
        const url = pathToFileURL(mkdtempSync(join(checkout.folder, 'remote-'))).href;
        const made = new Set<string>();
        for (const [{ edits }, pluginEdit, chance] of sequence) {
          if (pluginEdit.kind === 'none' || chance === 1) for (const edit of edits) past.push(applyEdit(past, edit));
          pastPlugins.push(applyPluginEdit(pastPlugins, pluginEdit));
          const project = past[past.length - 1];
          checkout.write(project);
          writePlugins(join(checkout.folder, 'plugins'), pastPlugins.at(-1));
          for (const root of ['clean', 'shared']) rmSync(join(checkout.folder, root), { recursive: true, force: true });

          const kept = await build(checkout, project, 'kept');
          const clean = await build(checkout, project, 'clean');
          expect(kept.diagnostics).toEqual(clean.diagnostics);
          expect(differingFiles(kept.files, clean.files), 'stale').toEqual([]);
          expect(kept.calls, 'the calls made').toEqual(clean.calls.filter((call) => !made.has(call)));
          expect((kept.plugins ?? []).flatMap(({ ran }) => ran)).toHaveLength(kept.calls.length);
          const given = new Set([...made].map((call) => call.split(' ')[0]));
          tally.ranForAnAnswer += kept.calls.filter((call) => given.has(call.split(' ')[0])).length;
          for (const call of kept.calls) made.add(call);
          tally.steps++;
          tally.ran += kept.calls.length;
          for (const { restored } of kept.plugins ?? []) tally.restored += restored;
          if (chance > 0) continue;

          const shared = await build(checkout, project, 'shared', { url, push: true });
          expect(differingFiles(shared.files, clean.files), "stale, with earlier steps' remote entries").toEqual([]);
          for (const { downloaded } of shared.plugins ?? []) tally.downloaded += downloaded;
        }
        rmSync(checkout.folder, { recursive: true });
      },
    );
    const numRuns = Math.ceil(STEPS / STEPS_PER_PROJECT);
    const check = (seed: number, runs: number) =>
      fc.assert(property, { seed, numRuns: runs, unbiased: true, endOnFailure: true });
    await check(SEED, numRuns);
    // A short run may lack one kind of event, and any change to the generators decides anew which.
    for (let more = 1; more <= SPARE_PROJECTS && Object.values(tally).includes(0); more++) await check(SEED + more, 1);
    if (process.env.EXACTNESS_STEPS) console.log({ seed: SEED, ...tally });
    expect(Math.min(...Object.values(tally)), JSON.stringify(tally)).toBeGreaterThan(0);
  },
  STEPS * MILLISECONDS_PER_STEP,
);
