// The packaged weaver under other builds of Node, and under Windows' Node in Wine. `.ci/install-nodes` and
// `.ci/install-windows` install them.
import fs from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { CACHE, INPUTS, SAMPLES, WEAVE } from '../faults/project.ts';
import { makeJar } from '../support/jar.ts';
import { compileJava } from '../support/java.ts';
import { mavenJars, TOOLS } from '../support/maven.ts';
import { IMPORTS } from '../support/maven-project.ts';
import { compileLauncher, NODE_VERSION, pinsFor } from '../support/node-mirror.ts';
import { MANIFEST, unpackWeaver } from '../support/packaged-weaver.ts';
import { lines, outputOf, run } from '../support/process.ts';
import {
  differingFiles,
  PROJECT_ROOT,
  readTree,
  suiteWorkspace,
  type Tree,
  testWorkspace,
  writeTree,
} from '../support/workspace.ts';

const scratch = suiteWorkspace();
const WINDOWS = join(TOOLS, 'windows');
const ALL = [...INPUTS, 'libs/*', 'more hooks'];
let cli: string;
let inputs: Tree<Buffer>;
let expected: Tree<Buffer>;

type Cli = (cwd: string, ...args: string[]) => { status: number | null; stdout: string; stderr: string };
const under =
  (node: string): Cli =>
  (cwd, ...args) =>
    run(node, [cli, ...args], { cwd, env: { NODE_EXTRA_CA_CERTS: '' } });

/** Takes a new folder through the main paths of the command line, and returns the files that they wrote. */
function mainPaths(cwd: string, command: Cli, remote = pathToFileURL(join(cwd, 'remote')).href) {
  const succeed = (...args) => {
    const result = command(cwd, ...args);
    expect(result, args.join(' ')).toMatchObject({ status: 0, stderr: '' });
    return result.stdout;
  };
  const weave = (...flags) => JSON.parse(succeed('weave', ...ALL, '--json', ...flags));
  fs.mkdirSync(join(writeTree(cwd, inputs), 'remote'));
  const cold = weave('--out', 'written/folder', '--remote', remote, '--push');
  expect(cold.woven).toBeGreaterThan(100);
  expect(weave('--out', 'written/folder')).toMatchObject({ rewoven: [], written: 0 });
  const shared = weave('--out', 'written/shared', '--remote', remote, '--cache-dir', 'other cache');
  expect(shared).toMatchObject({ rewoven: [], downloaded: cold.rewoven.length });
  const screen = 'app/app/Screen.class';
  writeTree(cwd, {
    [screen]: Buffer.from(inputs[screen].toString('latin1').replace('a screen', 'a SCREEN'), 'latin1'),
  });
  expect(weave('--out', 'written/folder').rewoven).toEqual(['app.Screen']);
  expect(succeed('why', 'Checkout')).toContain('hooks.Hooks.track');
  succeed('report', '--out', 'report.html');
  expect(succeed('cache', 'verify')).toContain('all are sound');
  weave('--out-jar', 'written/all.jar');
  weave('--out-changes', 'written/changes');
  writeTree(cwd, {
    'lancet-inc.config.json': JSON.stringify({
      inputs: INPUTS,
      out: 'written/plugged',
      plugins: [{ module: './plugin.mjs', options: { name: 'app.*' } }],
    }),
    'plugin.mjs': fs.readFileSync(join(PROJECT_ROOT, 'bench/watch-plugin.mjs')),
  });
  succeed('weave');
  return readTree(join(cwd, 'written'));
}

beforeAll(async () => {
  cli = await unpackWeaver(join(scratch, 'weaver'));
  const hook = `package more; ${IMPORTS} public class More { @Proxy("checkNotNull") @TargetClass("com.google.common.base.Preconditions")
    public static Object check(Object value) { return Origin.call(); } }`;
  const folder = writeTree(join(scratch, 'inputs'), readTree(join(SAMPLES, 'inputs')));
  compileJava([{ sources: { 'More.java': hook }, out: join(folder, 'more hooks') }]);
  // Enough classes for the weaver to start its threads.
  const jars = mavenJars(join(scratch, 'jars'), [
    'com.google.guava:guava:33.5.0-android',
    'io.reactivex.rxjava3:rxjava:3.1.9',
  ]);
  for (const name of ['guava-3', 'rxjava-3'])
    fs.cpSync(
      jars.find((jar) => jar.includes(name)),
      join(folder, 'libs', `${name}.jar`),
    );
  inputs = readTree(folder);
  expected = mainPaths(join(scratch, 'expected'), under(process.execPath));
});

test.each(['20.17.0', '22.22.0', '24.13.0'])('Node %s writes the same bytes', (version) => {
  const node = join(TOOLS, `node-${version}`, 'bin', 'node');
  expect(outputOf(node, ['--version']).trim()).toBe(`v${version}`);
  expect(differingFiles(mainPaths(testWorkspace(), under(node)), expected)).toEqual([]);
});

test('the plug-ins accept the same oldest Node as the package', () => {
  const finder = fs.readFileSync(
    join(PROJECT_ROOT, 'launcher/src/main/java/lancet/inc/launcher/NodeFinder.java'),
    'utf8',
  );
  const [oldest, after20] = Array.from(finder.matchAll(/OLDEST\w* = "(.*)"/g), ([, version]) => version);
  expect(`^${oldest} || >=${after20}`).toBe(MANIFEST.engines.node);
});

describe('on Windows', () => {
  const wine = {
    WINEPREFIX: join(WINDOWS, 'prefix'),
    WINEDEBUG: '-all',
    // Java would start Wine's desktop, which outlives it and keeps its pipes open.
    WINEDLLOVERRIDES: 'mscoree,mshtml,winedbg.exe,explorer.exe=',
    LOCPATH: join(WINDOWS, 'locales'),
    NODE_EXTRA_CA_CERTS: '',
  };
  const [NODE, JAVA] = ['T:\\node.exe', 'T:\\Library\\lib\\jvm\\bin\\java.exe'];
  // Wine's server and its services outlive the command that starts them, and would keep that command's pipes open.
  beforeAll(() =>
    outputOf('sh', ['-c', 'exec </dev/null >/dev/null 2>&1; wineserver -p; wine wineboot'], {
      env: wine,
    }),
  );
  afterAll(() => run('wineserver', ['-k'], { env: wine }));

  function windows(cwd: string, command: string[], { locale = 'en_US', variables = {} } = {}) {
    const relay = `Z:${join(PROJECT_ROOT, 'test/support/wine-relay.cjs')}`;
    return run('wine', [NODE, relay, JSON.stringify(variables), ...command], {
      cwd,
      env: { ...wine, LC_ALL: `${locale}.UTF-8` },
    });
  }

  const inChinese: Cli = (cwd, ...args) => windows(cwd, [NODE, `Z:${cli}`, ...args], { locale: 'zh_CN' });

  /** A folder on the drive D:, with a space and Chinese in its name. */
  function onDriveD(files = {}) {
    const folder = fs.mkdtempSync(join(WINDOWS, 'd', '我的 app-'));
    onTestFinished(() => {
      run('chattr', ['-R', '-i', folder]);
      fs.rmSync(folder, { recursive: true });
    });
    return writeTree(folder, files);
  }

  function built() {
    const cwd = onDriveD(readTree(join(SAMPLES, 'inputs')));
    expect(inChinese(cwd, ...WEAVE).status).toBe(0);
    return cwd;
  }

  /** Weaves while another program holds a file open, as `open` does it. */
  const weaveWhile = (cwd, open: string) =>
    windows(
      cwd,
      [
        NODE,
        '-e',
        `${open}; child_process.spawnSync(process.execPath, process.argv.slice(1), { stdio: 'inherit' })`,
        `Z:${cli}`,
        ...WEAVE,
      ],
      { locale: 'zh_CN' },
    );

  test('the command line writes the same bytes as on Linux', () => {
    const cwd = onDriveD();
    const remote = `file:///D:/${encodeURI(cwd.split('/').at(-1))}/remote`;
    expect(differingFiles(mainPaths(cwd, inChinese, remote), expected)).toEqual([]);
  });

  test('a read-only cache gives one warning, and is still read', () => {
    const cwd = built();
    fs.rmSync(join(cwd, 'out'), { recursive: true });
    // Root ignores modes.
    if (process.getuid() === 0) outputOf('chattr', ['-R', '+i', CACHE], { cwd });
    else outputOf('chmod', ['a-w', `${CACHE}/graph/LOCK`], { cwd });
    const { status, stdout, stderr } = inChinese(cwd, ...WEAVE);
    expect(lines(stderr)).toEqual([expect.stringMatching(/^warning: cannot write to the cache in [ -~]*$/)]);
    expect([status, stdout]).toEqual([0, expect.stringContaining('0 rewoven')]);
  });

  test("a scanner's open file costs no entry of the cache", () => {
    const cwd = built();
    const { stdout, stderr } = weaveWhile(cwd, `fs.openSync('${CACHE}/graph/CURRENT', 'r')`);
    expect(lines(stderr)).toEqual([expect.stringMatching(/^warning: cannot write to the cache .*virus scanner/)]);
    expect(stdout).toContain('0 rewoven');
    expect(inChinese(cwd, 'weave', ...INPUTS, '--out', 'other')).toMatchObject({
      stderr: '',
      stdout: expect.stringContaining('0 rewoven'),
    });
  });

  test('a damaged database is replaced, with one warning', () => {
    const cwd = writeTree(built(), { [`${CACHE}/graph/CURRENT`]: 'MANIFEST-999999\n' });
    expect(lines(inChinese(cwd, ...WEAVE).stderr)).toEqual([
      expect.stringMatching(/^warning: the cache in .* was damaged [ -~]*$/),
    ]);
    expect(inChinese(cwd, ...WEAVE)).toMatchObject({ stderr: '', stdout: expect.stringContaining('0 rewoven') });
  });

  test('a build waits for the one that holds the cache', () => {
    const holder = `const level = require(String.raw\`Z:${PROJECT_ROOT}/node_modules/level\`); const held = new level.Level('${CACHE}/graph', { compression: false });
      held.open().then(() => {
        const child = child_process.spawn(process.execPath, process.argv.slice(1), { stdio: ['ignore', 'inherit', 'pipe'] });
        child.stderr.on('data', (text) => held.close().then(() => fs.writeSync(2, text)));
      })`;
    const { stdout, stderr } = windows(built(), [NODE, '-e', holder, `Z:${cli}`, ...WEAVE], { locale: 'zh_CN' });
    expect(lines(stderr)).toEqual([expect.stringMatching(/^notice: another lancet-inc is using/)]);
    expect(stdout).toContain('0 rewoven');
  });

  test('a first build that fails leaves no folder of its output', () => {
    const cwd = onDriveD({ 'bad/B.class': 'junk' });
    expect(inChinese(cwd, 'weave', 'bad', '--out', 'a/b').status).toBe(1);
    expect(fs.readdirSync(cwd)).not.toContain('a');
  });

  describe('the launcher', () => {
    const [classes, name] = [join(scratch, 'launcher'), `node-v${NODE_VERSION}-win-x64`];
    beforeAll(async () => {
      const archive = await makeJar(
        { [`${name}/node.exe`]: fs.readFileSync(join(WINDOWS, 'tools/node.exe')) },
        'STORE',
      );
      writeTree(scratch, { [`mirror/v${NODE_VERSION}/${name}.zip`]: archive });
      compileLauncher(classes, pinsFor(archive));
    });
    const supply = (variables, files = {}, ...settings) => {
      const command = [JAVA, '-cp', `Z:${classes}`, `-Dmirror=file:///Z:${scratch}/mirror`, ...settings, 'SupplyNode'];
      return lines(windows(testWorkspace(files), command, { variables: { PATH: null, ...variables } }).stdout);
    };

    test('finds Node by a variable that is spelt path', () => {
      expect(supply({ path: 'T:\\' })).toEqual([NODE]);
    });

    test('finds the Node behind a node.cmd', () => {
      expect(supply({ Path: 'shims' }, { 'shims/node.cmd': `@${NODE} %*\r\n`, 'shims/node': '#!/bin/sh' })).toEqual([
        NODE,
      ]);
    });

    test('downloads the x64 build, on Arm too', () => {
      expect(supply({ Path: 'C:\\windows' }, {}, '-Dos.arch=aarch64').at(-1)).toContain(`home\\${name}\\node.exe`);
    });
  });
});
