// What woven code costs when it runs.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { jarOf } from '../artifacts.js';
import { CLI } from '../checkout.js';
import { BENCH, filesBelow } from '../folders.js';
import { API_JAR, classPath, compile } from '../java.js';
import { check, progress, run } from '../processes.js';
import { measureFootprint } from './footprint.js';

const CALLS = {
  original: 'No hook',
  insert: '`@Insert`',
  proxy: '`@Proxy`',
  callWith: '`@Insert` with `Origin.callWith`',
  returns: 'Suspend function that returns at once: no hook',
  returnsPassedThrough: 'The same, `return Origin.call()`',
  returnsAwaited: 'The same, a hook with `finally`',
  suspends: 'Suspend function that suspends and is resumed: no hook',
  suspendsPassedThrough: 'The same, `return Origin.call()`',
  suspendsAwaited: 'The same, a hook with `finally`',
};

/**
 * Escape analysis would remove a box that the weaver had left in, and so hide it. The heap is small and touched
 * beforehand, or a call that allocates would be timed with the system's page faults.
 */
const JVM_FLAGS = '-XX:-DoEscapeAnalysis -XX:-EliminateAutoBox -Xms128m -Xmx128m -XX:+AlwaysPreTouch';

function measureCalls(work, forks) {
  const jmh = ['jmh-core', 'jopt-simple', 'commons-math3', 'kotlin-stdlib'].map(jarOf);
  const libraries = [API_JAR, jarOf('jmh-generator-annprocess'), ...jmh];
  const processor = ['-processor', 'org.openjdk.jmh.generators.BenchmarkProcessor'];
  compile([...processor, ...filesBelow(join(BENCH, 'woven-code'))], join(work, 'calls'), libraries);
  const { rewoven } = JSON.parse(run([...CLI, 'weave', 'calls', '--out', 'woven', '--strict', '--json'], work));
  check(rewoven.includes('bench.Targets') && rewoven.includes('bench.Calls'), 'the JMH classes were not woven');

  progress('running JMH');
  const settings = `-f ${forks} -wi 3 -w 300ms -i 5 -r 300ms -bm avgt -tu ns -prof gc -foe true -rf json -rff jmh.json`;
  const main = ['java', '-cp', classPath(join('woven', 'calls'), ...jmh), 'org.openjdk.jmh.Main'];
  run([...main, ...settings.split(' '), '-jvmArgsAppend', JVM_FLAGS], work);
  const results = JSON.parse(readFileSync(join(work, 'jmh.json'), 'utf8'));
  return Object.entries(CALLS).map(([method, name]) => {
    const { primaryMetric, secondaryMetrics } = results.find(({ benchmark }) => benchmark.endsWith(`.${method}`));
    const allocatedBytes = secondaryMetrics['gc.alloc.rate.norm'].score;
    return { name, nanoseconds: primaryMetric.score, error: primaryMetric.scoreError, allocatedBytes };
  });
}

export function wovenCode({ work, runs }) {
  const forks = runs(3);
  return { forks, footprint: measureFootprint(join(work, 'footprint')), calls: measureCalls(work, forks) };
}
