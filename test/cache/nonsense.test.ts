// Values that are wrong although their checksums are right, as a faulty writer or remote would leave them.
import { createRequire } from 'node:module';
import path from 'node:path';
import { Level } from 'level';
import { expect, test } from 'vitest';
import { CACHE, INPUTS, Project, randomNumbers, WEAVE } from '../faults/project.ts';
import { forgeValues } from '../remote/forgery.ts';
import { PROJECT_ROOT } from '../support/workspace.ts';
import { recordsOf, xxh64 } from './packs.ts';

const library = createRequire(import.meta.url)(path.join(PROJECT_ROOT, 'dist', 'index.cjs'));
/** DAMAGE_ROUNDS=30 makes a long run of it. */
const ROUNDS = 40 * Number(process.env.DAMAGE_ROUNDS ?? 1);

function pick<Item>(random: () => number, items: readonly Item[]): Item {
  return items[Math.floor(random() * items.length)];
}

/** Lengths, counts and descriptions come first, so that is where most mutations go. */
function mutate(random: () => number, bytes: Buffer): void {
  const at = Math.floor(random() ** 3 * bytes.length);
  bytes[at] = pick(random, [0, 0xff, bytes[at] ^ 1, bytes[at] ^ 2, bytes[at] + 1, Math.floor(random() * 256)]);
}

function alterValue(project: Project, choose: (keys: string[]) => string, alter: (value: Buffer) => void): void {
  const [[name, pack]] = Object.entries(project.tree(`${CACHE}/packs`));
  const records = recordsOf(pack);
  const chosen = choose(records.map(({ key }) => key));
  const [{ value, record }] = records.filter(({ key }) => key === chosen);
  alter(value);
  record.writeBigUInt64LE(xxh64(record.subarray(8)));
  project.write(`${CACHE}/packs/${name}`, pack);
}

async function alterRow(project: Project, random: () => number): Promise<void> {
  const hex = (bytes: Buffer) => xxh64(bytes).toString(16).padStart(16, '0');
  const level = new Level<string, Buffer>(project.path(`${CACHE}/graph`), {
    valueEncoding: 'buffer',
    compression: false,
  });
  const rows = await level.iterator({ gt: 'row/', lt: 'state0' }).all();
  const [key, row] = pick(random, rows);
  const [stateKey, state] = rows[rows.length - 1];
  mutate(random, row);
  let json = state.subarray(16);
  if (key !== stateKey) {
    await level.put(key.slice(0, -16) + hex(row), row);
    json = Buffer.from(json.toString().replaceAll(key.slice(-16), hex(row)));
  }
  await level.put(stateKey, Buffer.concat([Buffer.from(hex(json)), json]));
  await level.close();
}

/** Anything but a result or a `LancetError` fails the test. */
async function orDiagnostic(work: Promise<unknown>): Promise<string> {
  try {
    return JSON.stringify(await work);
  } catch (error) {
    if (error instanceof library.LancetError) return error.message;
    throw error;
  }
}

test.each(['entries', 'rows'])('mutated %s give a diagnostic or a miss, never a crash', async (kind) => {
  const project = Project.built();
  const [restore, random] = [project.keep(CACHE), randomNumbers(kind.length)];
  const options = { inputs: INPUTS.map((name) => project.path(name)), cacheDir: project.path(CACHE) };
  let noticed = 0;
  for (let round = 0; round < ROUNDS; round++) {
    restore();
    project.remove('out', 'other');
    if (kind === 'rows') await alterRow(project, random);
    else
      alterValue(
        project,
        (keys) => pick(random, keys),
        (value) => mutate(random, value),
      );
    await orDiagnostic(library.why('app.Checkout', options));
    const out = project.path(kind === 'rows' ? 'out' : 'other');
    if ((await orDiagnostic(library.weave({ ...options, out }))).includes('was damaged')) noticed++;
  }
  expect(noticed).toBeGreaterThan(0);
});

const firstOf = (kind: string) => (keys: string[]) => keys.find((key) => key.startsWith(kind)) as string;
const FIRST_FINGERPRINT = (table: Buffer) => 4 + 12 + 4 * table.readUInt32LE(4) + 4;

test.each([
  ['a description without its fields', 'woven', (value: Buffer) => value.write('{"changed":true,"xite', 4)],
  ['a part that overruns', 'woven', (value: Buffer) => value.writeUInt32LE(2 ** 31)],
  ['a summary of other bytes', 'summary', (value: Buffer) => value.writeUInt16LE(0, FIRST_FINGERPRINT(value))],
])('%s is dropped with one warning', (_, kind, alter) => {
  const project = Project.built();
  alterValue(project, firstOf(kind), alter);
  const args = ['weave', ...INPUTS, '--out', 'other'];
  const { status, stderr } = project.run(args);
  expect(stderr).toMatch(/^warning: the cache in .* was damaged .*\n$/);
  expect(status).toBe(0);
  project.expectOutput(project.tree('out'), 'other');
  expect(project.json(args).rewoven).toEqual([]);
});

test.each([[[]], [['--dry-run']]])('nonsense from a remote fails no build %s', async (flags) => {
  const project = new Project();
  const remote = ['--remote', `file://${project.path('remote')}`, '--remote-layout', 'flat'];
  project.weave(...remote, '--push');
  const expected = project.tree('out');
  await forgeValues(project, 'remote', (value) => value.replaceAll('siteCounts', 'xiteCounts'));
  project.remove(CACHE, 'out');
  const { status, stderr } = project.run([...WEAVE, ...remote, ...flags]);
  expect(stderr).toMatch(/^warning: .*an entry makes no sense.*\n$/);
  expect(status).toBe(0);
  project.weave();
  project.expectOutput(expected);
});
