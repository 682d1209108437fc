// Runs a few small builds through the bundle, and saves the bytecode of the functions that they needed.
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { BYTECODE_FILE, compileBundle, start } from '../dist/load-bundle.cjs';

const script = compileBundle();
const work = fs.mkdtempSync(path.join(os.tmpdir(), 'lancet-inc-'));
const inWork = (name) => path.join(work, name);

async function weave() {
  const flags = ['--out', inWork('out'), '--cache-dir', inWork('cache'), '--remote', '', '--json'];
  process.argv = [process.execPath, 'lancet-inc', 'weave', inWork('classes'), inWork('api.jar'), ...flags];
  start(script, 'cli');
  await once(process, 'beforeExit');
  if (process.exitCode) throw new Error('the warm-up build failed');
}

try {
  fs.mkdirSync(inWork('classes'));
  fs.copyFileSync('api/lancet-inc-api.jar', inWork('api.jar'));
  await weave();
  await weave();
  fs.writeFileSync(BYTECODE_FILE, script.createCachedData());
} finally {
  fs.rmSync(work, { recursive: true, force: true });
}
