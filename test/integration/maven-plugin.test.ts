// By default the first group runs on the newest release of Maven, and the rest on the installed one. For the whole
// matrix: MAVEN_VERSIONS=installed,3.10.2,4.0.0-rc-4 npm run test:integration -- maven-plugin
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { OWN, SIBLING, SOURCES } from '../support/idle-hooks.ts';
import { readJar } from '../support/jar.ts';
import { runMain } from '../support/java.ts';
import {
  API,
  CONFIGURATION,
  DOCUMENTED_HOOK,
  dependency,
  IMPORTS,
  ids,
  LOCAL_REPOSITORY,
  maven,
  PLUGIN,
  plugin,
  pom,
  release,
  runMaven,
} from '../support/maven-project.ts';
import { shop, UNWOVEN, WOVEN } from '../support/maven-shop.ts';
import { runCli } from '../support/process.ts';
import { PROJECT_ROOT, readTree, suiteWorkspace, testWorkspace, writeTree } from '../support/workspace.ts';

const versionsFor = (usual) => process.env.MAVEN_VERSIONS?.split(',') ?? [usual];
const NEWEST = '3.10.2';
const GSON = 'com.google.code.gson:gson:2.11.0';

const scratch = suiteWorkspace();
let repositories: string;
beforeAll(() => {
  repositories = release();
});

const holdsWovenCode = (tree) => Object.values(tree).some((bytes) => bytes.includes('$lancet$'));

/** What the assembled jar, the shaded jar and the WAR print. */
async function packagesOf(cwd) {
  const print = (main, ...classpath) => runMain([...classpath, 'platform/target/classes'], main, { cwd }).trim();
  const war = testWorkspace(await readJar(readFileSync(join(cwd, 'web/target/web-1.war'))));
  return [
    print('app.Main', 'app/target/app-1-jar-with-dependencies.jar'),
    print('app.Main', 'tool/target/tool-1.jar'),
    print('web.Page', join(war, 'WEB-INF/classes'), join(war, 'WEB-INF/lib/*')),
  ];
}

function testsOf(log) {
  return Array.from(log.matchAll(/Main(?:Test|IT) sees (\S*)/g), ([, text]) => text);
}

async function expectBuild(version, cwd, expected, ...args) {
  expect(testsOf(maven(version, cwd, 'verify', ...args))).toEqual([expected, expected]);
  expect(await packagesOf(cwd)).toEqual([expected, expected, expected]);
}

describe.each(versionsFor(NEWEST))('Maven %s, in the modules that ship', (version) => {
  const cwd = join(scratch, version, 'my shöp');

  test('tests and packages are woven, in a parallel build, and no input is changed', async () => {
    await expectBuild(version, writeTree(cwd, shop(repositories, 'modules')), WOVEN, '-T2');
    const jars = [
      join(cwd, 'core/target/core-1.jar'),
      join(LOCAL_REPOSITORY, 'com/google/code/gson/gson/2.11.0/gson-2.11.0.jar'),
    ];
    const trees = [
      readTree(join(cwd, 'core/target/classes')),
      ...(await Promise.all(jars.map((jar) => readJar(readFileSync(jar))))),
    ];
    expect(trees.map(holdsWovenCode)).toEqual([false, false, false]);
  });

  test("without clean, no hook runs twice, and a change in a library's weaving alone is packaged", async () => {
    await expectBuild(version, cwd, '<app><core>7<job>', '-Dlancet-inc.disabledHooks=app.Hooks');
  });

  test('why, hooks and report explain it', () => {
    const goals = ['lancet-inc:why', '-Dclass=Prices', 'lancet-inc:hooks', 'lancet-inc:report'];
    const log = maven(version, cwd, '-pl', 'app', ...goals);
    expect(log).toMatch(/core\.Prices[\s\S]*core\.Hooks\.sibling[\s\S]*core\.Hooks\.job: 1 class, 1 site/);
    const page = join(cwd, 'app/target/reports/lancet-inc.html');
    expect(log).toContain(`${page}: 5 hooks, 5 sites`);
    expect(readFileSync(page, 'utf8')).toContain('core.Prices');
    for (const name of ['shop:app:1', 'shop:core:1', GSON]) expect(readFileSync(page, 'utf8')).toContain(`"${name}"`);
  });

  test('skip undoes it', async () => {
    await expectBuild(version, cwd, UNWOVEN, '-Dlancet-inc.skip');
  });
});

describe.each(versionsFor('installed'))('Maven %s', (version) => {
  test('in the parent, each hook runs once: on class folders, on jars, and on installed modules', async () => {
    // Maven 3.8 takes this old Assembly plug-in when a POM names no version. It resolves on threads of its own.
    const cwd = testWorkspace(shop(repositories, 'parent', version === 'installed' ? '2.2-beta-5' : undefined));
    expect(testsOf(maven(version, cwd, 'test'))).toEqual([WOVEN]);
    expect(testsOf(maven(version, cwd, 'install'))).toEqual([WOVEN, WOVEN]);
    expect(await packagesOf(cwd)).toEqual([WOVEN, WOVEN, WOVEN]);
    expect(holdsWovenCode(readTree(join(cwd, 'core/target/classes')))).toBe(true);
    const alone = testWorkspace(shop(repositories, 'parent'));
    maven(version, join(alone, 'tool'), 'package');
    expect(runMain([join(alone, 'tool/target/tool-1.jar')], 'core.Jobs')).toContain(
      '[class app.Extra, class core.Jobs$Own]',
    );
    expect(
      runMain([join(alone, 'tool/target/tool-1.jar'), join(cwd, 'platform/target/classes')], 'app.Main').trim(),
    ).toBe(WOVEN);
  });

  test("the hierarchy has the compiler's JDK, and faults fail the build with the weaver's words", () => {
    const toolchain = '<jdkToolchain><version>25</version></jdkToolchain>';
    const cwd = testWorkspace({
      'toolchains.xml': `<toolchains><toolchain><type>jdk</type><provides><version>25</version></provides>
        <configuration><jdkHome>${process.env.JDK25_HOME}</jdkHome></configuration></toolchain></toolchains>`,
      'pom.xml': pom(
        `${ids('shop:alone:1')}${repositories}<properties><maven.compiler.release>17</maven.compiler.release></properties>`,
        [API, dependency(GSON)],
        [plugin('compiler:3.13.0', [], toolchain), PLUGIN.replace('<executions>', `${CONFIGURATION}$&`)],
      ),
      'src/main/java/app/Hooks.java': DOCUMENTED_HOOK,
      // ArrayList is a SequencedCollection from Java 21 on.
      'src/main/java/app/Names.java': `package app; public class Names extends java.util.ArrayList<String> {
        String word() { return "w"; } public static void main(String[] x) { System.out.println(new Names().word()); } }`,
      'src/main/java/app/Newer.java': `package app; ${IMPORTS} public class Newer {
        @Insert("word") @ImplementedInterface(value = "java.util.SequencedCollection", scope = Scope.ALL)
        public String word() { return "<" + Origin.call() + ">"; } }`,
    });
    const build = ['-t', 'toolchains.xml', 'process-classes'];
    maven(version, cwd, ...build, 'process-classes');
    expect(runMain(['target/classes'], 'app.Names', { cwd }).trim()).toBe('<w>');
    const { status, log } = runMaven(version, cwd, [...build, '-Dlancet-inc.includes=com.**']);
    expect([status, log]).toEqual([1, expect.stringMatching(/app\.Newer\.word[\s\S]*<strict>/)]);
    expect(log).not.toMatch(/\tat /);
  });

  describe('a Spring Boot application', () => {
    const cwd = join(scratch, version, 'boot');
    const sources = {
      'src/main/java/app/App.java': `package app; import org.springframework.web.bind.annotation.*;
        @org.springframework.boot.autoconfigure.SpringBootApplication @RestController public class App {
          String name() { return "app"; }
          @GetMapping("/") public String page() { return name() + org.springframework.util.StringUtils.quote("lib") + (Hooks.calls > 0); }
          public static void main(String[] x) { org.springframework.boot.SpringApplication.run(App.class, x); } }`,
      'src/main/java/app/Hooks.java': `package app; ${IMPORTS} public class Hooks { public static int calls;
        @Insert("name") @TargetClass("app.App") public String own() { return "<" + Origin.call() + ">"; }
        @Insert("quote") @TargetClass("org.springframework.util.StringUtils")
        public static String library(String text) { return text.equals("lib") ? "<lib>" : (String) Origin.call(); }
        // The launcher makes such calls too, and could not load this class.
        @Proxy("requireNonNull") @TargetClass("java.util.Objects")
        public static Object broad(Object value) { calls++; return Origin.call(); }
        @Proxy("startsWith") @TargetClass("java.lang.String")
        public boolean broader(String prefix) { calls++; return (boolean) Origin.call(); } }`,
    };
    const ANSWER = '<app><lib>true';

    test('answers with its hooks at work, when the plug-in has woven it', async () => {
      const parent = `<parent>${ids('org.springframework.boot:spring-boot-starter-parent:3.5.16')}<relativePath/></parent>`;
      const dependencies = [API, dependency('org.springframework.boot:spring-boot-starter-web')];
      const plugins = [PLUGIN, `<plugin>${ids('org.springframework.boot:spring-boot-maven-plugin')}</plugin>`];
      writeTree(cwd, {
        ...sources,
        'pom.xml': pom(`${parent}${ids('shop:boot:1')}${repositories}`, dependencies, plugins),
      });
      maven(version, cwd, 'package', '-Dlancet-inc.strict', '-Dlancet-inc.debugHooks');
      expect(await answerOf(join(cwd, 'target/boot-1.jar'))).toBe(ANSWER);
    });

    test('and when the command line has woven its jar', async () => {
      maven(version, cwd, 'package', '-Dlancet-inc.skip');
      expect(holdsWovenCode(await readJar(readFileSync(join(cwd, 'target/boot-1.jar'))))).toBe(false);
      const args = ['weave', 'target/boot-1.jar', '--classpath', process.env.JDK25_HOME, '--out', 'woven', '--strict'];
      expect(runCli(args, { cwd })).toMatchObject({ status: 0, stderr: '' });
      expect(await answerOf(join(cwd, 'woven/boot-1.jar'))).toBe(ANSWER);
    });
  });
});

/** Starts a Spring Boot jar on a free loopback port, and fetches its front page. */
async function answerOf(jar) {
  const server = spawn('java', [
    '-XX:TieredStopAtLevel=1',
    '-jar',
    jar,
    '--server.address=127.0.0.1',
    '--server.port=0',
  ]);
  const closed = once(server, 'close');
  try {
    const port = await new Promise((resolve, reject) => {
      let log = '';
      for (const stream of [server.stdout, server.stderr]) {
        stream.on('data', (text) => {
          log += text;
          const started = /Tomcat started on port (\d+) /.exec(log);
          if (started) resolve(started[1]);
        });
      }
      closed.then(() => reject(new Error(`the application did not start:\n${log}`)));
    });
    return await (await fetch(`http://127.0.0.1:${port}/`)).text();
  } finally {
    server.kill();
    await closed;
  }
}

test('a module that an earlier release wove and deployed is woven from its unwoven zip', () => {
  const url = pathToFileURL(join(PROJECT_ROOT, 'cache-format/samples/maven'));
  const all = repositories.replace('<repositories>', `$&<repository><id>released</id><url>${url}</url></repository>`);
  const cwd = testWorkspace({
    'pom.xml': pom(
      `${ids('shop:upgraded:1')}${all}<properties><maven.compiler.release>8</maven.compiler.release></properties>`,
      [dependency('released:prices:c023008')],
      [plugin('compiler:3.13.0'), PLUGIN],
    ),
    'src/main/java/app/Main.java': `package app; public class Main {
      public static void main(String[] x) { System.out.print(released.Prices.name() + released.Prices.later()); } }`,
  });
  const printed = (...flags) => {
    maven('installed', cwd, 'process-classes', ...flags);
    return runMain(['target/classes', 'target/lancet-inc/woven/*'], 'app.Main', { cwd });
  };
  expect(printed()).toBe('<prices>[later]');
  expect(printed('-Dlancet-inc.disabledHooks=released.Hooks')).toBe('priceslater');
});

describe('nothing stale or twice woven is shipped', () => {
  const head = (name) =>
    `${ids(`shop:${name}:1`)}${repositories}<properties><maven.compiler.release>8</maven.compiler.release></properties>`;
  const COMPILER = plugin('compiler:3.13.0');
  const shade = (more = '') =>
    plugin('shade:3.6.0', ['shade'], `<createDependencyReducedPom>false</createDependencyReducedPom>${more}`);
  const HOOKS = {
    'src/main/java/app/Hooks.java': `package app; ${IMPORTS} public class Hooks {
      @Insert("name") @TargetClass("app.Main") public static String own() { return "<" + Origin.call() + ">"; } }`,
  };
  const main = (name) => ({
    'src/main/java/app/Main.java': `package app; public class Main { static String name() { return ${name}; }
      public static void main(String[] x) { System.out.print(name()); } }`,
  });

  test("an edit that names the weaver's infix is kept, and a class that a later tool changed is woven once", () => {
    const cwd = testWorkspace({
      ...HOOKS,
      ...main('"old"'),
      'pom.xml': pom(head('edited'), [API], [COMPILER, PLUGIN]),
    });
    const built = (...flags) =>
      maven('installed', cwd, 'process-classes', ...flags) && runMain(['target/classes'], 'app.Main', { cwd });
    expect(built()).toBe('<old>');
    writeTree(cwd, main('"$lancet$hooks"'));
    expect(built()).toBe('<$lancet$hooks>');
    const enhanced = readFileSync(join(cwd, 'target/classes/app/Main.class'), 'latin1').replace(
      'Main.java',
      'Main.JAVA',
    );
    writeTree(cwd, { 'target/classes/app/Main.class': Buffer.from(enhanced, 'latin1') });
    expect(built('-Dmaven.main.skip', '-Dlancet-inc.disabledHooks=app.Hooks')).toBe('$lancet$hooks');
  });

  test('after Shade has relocated a library, the next module applies no hook again', () => {
    const parent = (name) => `<parent>${ids('shop:relocating:1')}</parent><artifactId>${name}</artifactId>`;
    const relocation =
      '<relocations><relocation><pattern>com.google</pattern><shadedPattern>own</shadedPattern></relocation></relocations>';
    const cwd = testWorkspace({
      'pom.xml': pom(
        `${head('relocating')}<packaging>pom</packaging><modules><module>core</module><module>top</module></modules>`,
        [],
        [COMPILER, plugin('surefire:3.5.2'), plugin('jar:3.4.2'), PLUGIN],
      ),
      'core/pom.xml': pom(parent('core'), [API, dependency(GSON)], [shade(relocation)]),
      'top/pom.xml': pom(parent('top'), [dependency('shop:core:1')], [shade()]),
    });
    writeTree(join(cwd, 'core'), { ...HOOKS, ...main('new com.google.gson.Gson().toJson(7)') });
    maven('installed', cwd, 'package');
    expect(runMain(['top/target/top-1.jar'], 'app.Main', { cwd })).toBe('<7>');
  });

  test('under the build cache extension, a package after a test has woven libraries', () => {
    const extension = ids('org.apache.maven.extensions:maven-build-cache-extension:1.2.0');
    const cwd = testWorkspace({
      ...main('new com.google.gson.Gson().toJson(7)'),
      'src/main/java/app/Hooks.java': DOCUMENTED_HOOK,
      '.mvn/extensions.xml': `<extensions><extension>${extension}</extension></extensions>`,
      'pom.xml': pom(head('cached'), [API, dependency(GSON)], [COMPILER, PLUGIN, shade()]),
    });
    const build = (phase) => maven('3.9.16', cwd, `-Dmaven.build.cache.location=${join(cwd, 'cache')}`, phase);
    expect(build('test')).toContain('the build cache extension will not store this module');
    build('package');
    expect(runMain(['target/cached-1.jar'], 'app.Main', { cwd })).toBe('<7>');
  });
});

test("a message comes once, with its whole path, and names the plug-in's settings", () => {
  const parent = `<parent>${ids('shop:all:1')}</parent>`;
  const cwd = testWorkspace({
    ...SOURCES,
    'pom.xml': pom(
      `${ids('shop:all:1')}<packaging>pom</packaging>${repositories}<modules><module>core</module><module>app</module></modules>
      <properties><maven.compiler.release>17</maven.compiler.release></properties>`,
      [API],
      [plugin('compiler:3.13.0'), PLUGIN],
    ),
    'core/pom.xml': pom(`${parent}<artifactId>core</artifactId>`),
    'app/pom.xml': pom(`${parent}<artifactId>app</artifactId>`, [dependency('shop:core:1')]).replace(
      '<build>',
      '$&<sourceDirectory>code</sourceDirectory>',
    ),
  });
  const log = maven('installed', cwd, 'process-classes');
  expect(log.match(/(?<=^\[WARNING\] ).*(?=:3: hook )/gm), log).toEqual([join(cwd, SIBLING), join(cwd, OWN)]);
  expect(log).toMatch(/^\[INFO\] notice: 40 hooks .* `mvn lancet-inc:hooks` lists/m);

  const strict = runMaven('installed', cwd, ['process-classes', '-Dlancet-inc.strict']);
  expect(strict.log).toContain(`[ERROR] ${join(cwd, SIBLING)}:3: warning: hook shop.core.Hooks.save matches nothing`);
  expect([strict.status, strict.log]).toEqual([1, expect.stringContaining('error: <strict> is set')]);
});
