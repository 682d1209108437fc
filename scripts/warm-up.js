// Runs a few small builds through the bundle, and saves the bytecode of the functions that they needed.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { loadBundle } from '../dist/load-bundle.cjs';

const bundle = loadBundle();
const work = fs.mkdtempSync(path.join(os.tmpdir(), 'lancet-inc-'));
const inWork = (name) => path.join(work, name);

async function weave() {
  const flags = ['--out', inWork('out'), '--cache-dir', inWork('cache'), '--remote', '', '--json'];
  process.argv = [process.execPath, 'lancet-inc', 'weave', ...['app', 'lib.jar', 'hooks'].map(inWork), ...flags];
  if ((await bundle.parts.cli()) !== 0) throw new Error('the warm-up build failed');
}

/** The text keeps its length, so the class stays well formed and keeps its outline. */
function capitalize(file, text) {
  fs.writeFileSync(file, fs.readFileSync(file, 'latin1').replace(text, text.toUpperCase()), 'latin1');
}

try {
  fs.cpSync('cache-format/samples/inputs', work, { recursive: true });
  await weave();
  await weave();
  capitalize(inWork('app/app/Main.class'), '.java');
  await weave();
  capitalize(inWork('hooks/hooks/Hooks.class'), 'parsing ');
  await weave();
  bundle.saveBytecode();
} finally {
  fs.rmSync(work, { recursive: true, force: true });
}
