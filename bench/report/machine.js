import { readFileSync } from 'node:fs';
import os from 'node:os';
import { join } from 'node:path';
import { ROOT } from '../folders.js';
import { run } from '../processes.js';

export function describeMachine() {
  return {
    date: new Date().toISOString().slice(0, 10),
    version: JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')).version,
    processor: os.cpus()[0].model.trim(),
    cores: os.availableParallelism(),
    memoryGiB: Math.round(os.totalmem() / 2 ** 30),
    system: `${os.type()} ${os.release().match(/^[\d.]*\d/)?.[0] ?? ''} ${os.arch()}`,
    node: process.versions.node,
    java: run(['java', '--version']).split(/\s/, 2).join(' '),
  };
}

export function showMachine({ date, version, processor, cores, memoryGiB, system, node, java }) {
  const hardware = `${processor}, ${cores} cores, ${memoryGiB} GiB`;
  return `Measured on ${date}: lancet-inc ${version}, ${hardware}, ${system}, Node ${node}, ${java}.`;
}
