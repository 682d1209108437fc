import { copyFileSync, mkdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { jarOf } from '../artifacts.js';
import { TALLY } from '../corpus.js';
import { BENCH, filesBelow, remove } from '../folders.js';
import { classPath, tool } from '../java.js';
import { check, progress, repeat, run, timed } from '../processes.js';

const entriesOf = (jar, cwd) => run(['unzip', '-Z1', jar], cwd).split('\n');
const countClasses = (names) => names.filter((name) => name.endsWith('.class')).length;

export async function asmPass(checkout, runs, classes) {
  const result = await repeat('ASM pass', runs, () => {
    remove(checkout.path('asm'));
    return timed(tool('ReadWritePass', 'asm', ...checkout.inputs), checkout.folder);
  });
  const names = filesBelow(checkout.path('asm')).flatMap((file) => (file.endsWith('.jar') ? entriesOf(file) : file));
  const written = countClasses(names);
  check(written >= classes, `the ASM pass wrote ${written} of ${classes} classes`);
  return { ...result, classes: written, woven: 0 };
}

/** AspectJ fails with "duplicate entry" on a multi-release jar, so it gets only the base version of each class. */
function withoutVersions(checkout, jar) {
  if (!entriesOf(jar, checkout.folder).some((name) => name.startsWith('META-INF/versions/'))) return jar;
  const copy = join('base-versions', basename(jar));
  mkdirSync(checkout.path('base-versions'), { recursive: true });
  copyFileSync(checkout.path(jar), checkout.path(copy));
  run(['zip', '-qd', copy, 'META-INF/versions/*'], checkout.folder);
  return copy;
}

/** Runs once, as it takes minutes. Compiling the aspect is not timed, any more than compiling the hooks is. */
export async function aspectj(checkout, wovenByUs) {
  progress('running AspectJ');
  const java = ['java', '-Xmx8g', '-XX:+UseParallelGC', '-cp', jarOf('aspectjtools')];
  const ajc = [...java, 'org.aspectj.tools.ajc.Main', '-17', '-Xlint:ignore', '-cp', jarOf('aspectjrt')];
  run([...ajc, '-outjar', 'advice.jar', TALLY, join(BENCH, 'hooks', 'aspectj', 'AppAdvice.aj')], checkout.folder);
  const inputs = ['app', ...checkout.jars.map((jar) => withoutVersions(checkout, jar))];
  const weave = [...ajc, '-nowarn', '-aspectpath', 'advice.jar', '-inpath', classPath(...inputs), '-outjar', 'aj.jar'];
  const result = await repeat('AspectJ', 1, () => timed(weave, checkout.folder));
  const changes = JSON.parse(run(tool('Changes', 'aj.jar', ...inputs), checkout.folder));
  check(changes.woven > wovenByUs / 2, `AspectJ changed only ${changes.woven} classes, against our ${wovenByUs}`);
  return { ...result, ...changes };
}
