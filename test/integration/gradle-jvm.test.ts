// JVM projects on current Gradle, with the published plug-in.
import { chmodSync, existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { readJar } from '../support/jar.ts';
import { runMain } from '../support/java.ts';
import { lines, outputOf } from '../support/process.ts';
import { releasedRepository } from '../support/release.ts';
import { writeTree } from '../support/workspace.ts';
import { edit, GRADLE_9, gradleSuite, VERSION, versionsFor } from './gradle-tools.ts';

const IMPORTS = 'import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*;';
const JUNIT = "dependencies { testImplementation 'junit:junit:4.13.2' }";

const source = (module: string, name: string, body: string, set = 'main') => ({
  [`${module}/src/${set}/java/${module}/${name}.java`]: `package ${module}; ${IMPORTS}\npublic class ${name} ${body}`,
});

/** A class whose `value()` gives "v", and a hook that makes that "<v>". */
const hooked = (module: string) => ({
  ...source(module, 'Target', '{\n public static String value() {\n String v = "v";\n return v; } }'),
  ...source(
    module,
    'Hooks',
    `{ @Insert("value") @TargetClass("${module}.Target") public static String value() { return "<" + Origin.call() + ">"; } }`,
  ),
});

const tested = (module: string, set: string) =>
  source(
    module,
    'T',
    '{ @org.junit.Test public void t() { org.junit.Assert.assertEquals("<v>", Target.value()); } }',
    set,
  );

const script = (module: string, plugins: string[], rest = '') => ({
  [`${module}/build.gradle`]: `plugins { ${[...plugins, 'lancet-inc'].map((id) => `id '${id}'`).join('; ')} }\n${rest}`,
});

const MODULES = {
  covered: {
    ...hooked('covered'),
    ...tested('covered', 'test'),
    ...script(
      'covered',
      ['java-library', 'java-test-fixtures', 'jacoco'],
      `${JUNIT}
      jacocoTestReport { dependsOn test; reports.csv.required = true }
      afterEvaluate {
        def reported = jacocoTestReport.classDirectories
        reported.setFrom(reported.files.collect { fileTree(dir: it, exclude: '**/Hooks*') })
      }`,
    ),
  },
  suites: {
    ...hooked('suites'),
    ...tested('suites', 'test'),
    ...tested('suites', 'slow'),
    // JUnit reads the clock, and would fail if this reached it.
    ...source('suites', 'Clock', '{ long now() { return System.currentTimeMillis(); } }'),
    ...source(
      'suites',
      'ClockHooks',
      '{ @Proxy("currentTimeMillis") @TargetClass("java.lang.System") public static long now() { throw new Error(); } }',
    ),
    ...script(
      'suites',
      ['java'],
      `${JUNIT}
      testing.suites { slow(JvmTestSuite) { useJUnit('4.13.2'); dependencies { implementation project() } } }
      tasks.register('again', Test) { testClassesDirs = sourceSets.test.output.classesDirs; classpath = sourceSets.test.runtimeClasspath }
      tasks.register('byHand', Test) { testClassesDirs = sourceSets.test.output.classesDirs; classpath = weaveTest.woven(sourceSets.test.runtimeClasspath) }`,
    ),
  },
  web: {
    ...hooked('web'),
    ...source('web', 'Idle', '{ @Insert("none") @TargetClass("web.Target") public static void none() {} }'),
    ...script('web', ['war'], "tasks.register('hooks') { doLast { println 'the git hooks' } }"),
  },
  library: {
    ...hooked('library'),
    ...source('library', 'Root', '{ public String name() { return "name"; } }'),
    ...source('library', 'Base', 'extends Root {}'),
    ...source(
      'library',
      'Roots',
      '{ public static void main(String[] args) { System.out.println("roots " + lancet.inc.Collect.classesOf(Root.class)); } }',
    ),
    ...source(
      'library',
      'LeafHooks',
      `{ @Insert(value = "name", mayCreateSuper = true) @TargetClass(value = "library.Root", scope = Scope.LEAF)
         public String name() { return "leaf " + Origin.call(); } }`,
    ),
    ...script(
      'library',
      ['java-library', 'maven-publish'],
      `group = 'shop'; version = '1'; publishing.publications.create('jar', MavenPublication) { from components.java }
      tasks.register('roots', JavaExec) { classpath = sourceSets.main.runtimeClasspath; mainClass = 'library.Roots' }`,
    ),
  },
  app: {
    ...source(
      'app',
      'Main',
      `extends library.Base { public static void main(String[] args) {
         System.out.println(library.Target.value() + ", " + new Main().name() + ", " + new Items().kind()); } }`,
    ),
    ...source('app', 'Items', 'extends java.util.ArrayList<String> { String kind() { return "items"; } }'),
    ...source(
      'app',
      'Hooks',
      `{ @Insert("kind") @ImplementedInterface(value = "java.util.SequencedCollection", scope = Scope.ALL)
         public String kind() { return "sequenced " + Origin.call(); } }`,
    ),
    ...script(
      'app',
      ['application'],
      `java.toolchain.languageVersion = JavaLanguageVersion.of(25)
      application.mainClass = 'app.Main'
      dependencies { implementation project(':library') }
      tasks.register('askedFatJar', Jar) {
        archiveFileName = 'asked.jar'
        duplicatesStrategy = 'exclude'
        def classes = weaveMain.woven(sourceSets.main.runtimeClasspath)
        dependsOn classes
        from { classes.collect { it.name.endsWith('.jar') ? zipTree(it) : it } }
      }`,
    ),
  },
  packaged: {
    ...hooked('packaged'),
    ...source(
      'packaged',
      'Main',
      `{ public static void main(String[] args) {
         System.out.println("got " + Target.value() + new org.apache.commons.cli.Option("o", "").getOpt()); } }`,
    ),
    ...source(
      'packaged',
      'LibraryHooks',
      '{ @Insert("getOpt") @TargetClass("org.apache.commons.cli.Option") public String opt() { return "[" + Origin.call() + "]"; } }',
    ),
    ...script(
      'packaged',
      ['java', 'org.springframework.boot', 'com.gradleup.shadow'],
      `dependencies { implementation 'commons-cli:commons-cli:1.5.0'; developmentOnly 'commons-io:commons-io:2.11.0' }
      tasks.register('fatJar', Jar) {
        archiveFileName = 'fat.jar'
        duplicatesStrategy = 'exclude'
        from sourceSets.main.output
        from { configurations.runtimeClasspath.collect { zipTree(it) } }
      }
      tasks.register('bare', JavaExec) { classpath = sourceSets.main.output.classesDirs + configurations.runtimeClasspath; mainClass = 'packaged.Main' }
      processResources.dependsOn 'bare'
      // As an IDE adds its task.
      gradle.projectsEvaluated { tasks.register('ide', JavaExec) { classpath = sourceSets.main.runtimeClasspath; mainClass = 'packaged.Main' } }`,
    ),
  },
};

describe.each(versionsFor(GRADLE_9))('Gradle $gradle', (versions) => {
  const { scratch, env, build, fail } = gradleSuite(versions);
  const project = join(scratch, "Ann's project");
  const at = (path: string) => join(project, path);
  const gradle = (...tasks: string[]) => build(project, '--configuration-cache', '--warning-mode=fail', ...tasks);
  const TASKS = [
    ':covered:jacocoTestReport',
    ':suites:slow',
    ':suites:again',
    ':suites:byHand',
    ':web:war',
    ':app:installDist',
  ];

  beforeAll(async () => {
    writeTree(project, {
      ...Object.assign({}, ...Object.values(MODULES)),
      'gradle.properties': `org.gradle.java.installations.paths=${process.env.JDK25_HOME}`,
      'settings.gradle': `
        pluginManagement {
          repositories { maven { url = uri('${releasedRepository()}') }; mavenCentral() }
          plugins { id 'lancet-inc' version '${VERSION}' }
          resolutionStrategy.eachPlugin {
            if (requested.id.id == 'org.springframework.boot') useModule('org.springframework.boot:spring-boot-gradle-plugin:3.5.6')
            if (requested.id.id == 'com.gradleup.shadow') useModule('com.gradleup.shadow:shadow-gradle-plugin:${versions.shadow}')
          }
        }
        dependencyResolutionManagement { repositories { mavenCentral() } }
        include ${Object.keys(MODULES).map((name) => `'${name}'`)}`,
    });
    await gradle(...TASKS);
  });

  test.each([
    ['with test fixtures', 'covered', 'test'],
    ['in a second suite', 'suites', 'slow'],
    ['in a further test task', 'suites', 'again'],
    ['in a task that the script gave woven classes', 'suites', 'byHand'],
  ])('a hook runs once %s', (_, module, task) => {
    const results = readFileSync(at(`${module}/build/test-results/${task}/TEST-${module}.T.xml`), 'utf8');
    expect(results).toContain('tests="1" skipped="0" failures="0"');
  });

  test("JaCoCo counts the lines of a woven class, and keeps the script's exclusions", () => {
    const [, ...rows] = lines(readFileSync(at('covered/build/reports/jacoco/test/jacocoTestReport.csv'), 'utf8'));
    const counts = rows.map((row) => row.split(',')).map((cells) => [cells[2], Number(cells[8])]);
    // The method's two lines, and two that stand for its hook's instructions.
    expect(counts).toEqual([['Target', 4]]);
  });

  test('a war holds woven classes', async () => {
    const war = await readJar(readFileSync(at('web/build/libs/web.war')));
    expect(war['WEB-INF/classes/web/Target.class'].includes('$lancet$')).toBe(true);
  });

  test('whatever runs or packages the main class path gets the woven one', async () => {
    const tasks = ['bare', 'ide', 'bootRun', 'bootJar', 'shadowJar', 'fatJar'].map((task) => `:packaged:${task}`);
    const log = await build(project, '--configuration-cache', ...tasks);
    expect(log.match(/^got .*/gm)).toEqual(Array(3).fill('got <v>[o]'));
    const jar = (name: string) => [at(`packaged/build/libs/${name}.jar`)];
    for (const name of ['packaged-all', 'fat']) expect(runMain(jar(name), 'packaged.Main')).toContain('got <v>[o]');
    expect(runMain(jar('packaged'), 'org.springframework.boot.loader.launch.JarLauncher')).toContain('got <v>[o]');
    const entries = Object.keys(await readJar(readFileSync(jar('packaged')[0])));
    expect(entries.filter((name) => name.includes('commons-'))).toEqual(['BOOT-INF/lib/commons-cli-1.5.0.jar']);
  });

  test('a distribution, and a jar that asks for the woven classes, hold each hook once', async () => {
    await gradle(':app:askedFatJar');
    for (const classpath of ['app/build/libs/asked.jar', 'app/build/install/app/lib/*']) {
      const output = outputOf(join(process.env.JDK25_HOME, 'bin/java'), ['-cp', at(classpath), 'app.Main']);
      expect(output).toContain('<v>, leaf name, sequenced items');
    }
  });

  test("a library's jar leaves a call of Collect to the app, and the library's own programs get a list", async () => {
    const java = (classpath: string) =>
      outputOf(join(process.env.JDK25_HOME, 'bin/java'), ['-cp', at(classpath), 'library.Roots']);
    expect(java('app/build/install/app/lib/*')).toContain('[class app.Main, class library.Base, class library.Root]');
    expect(() => java('library/build/libs/library-1.jar')).toThrow('lancet/inc/Collect');
    expect(await gradle(':library:roots')).toContain('roots [class library.Base, class library.Root]');
  });

  test('what a module hands to other projects is not published', async () => {
    await gradle(':library:generateMetadataFileForJarPublication');
    const { variants } = JSON.parse(readFileSync(at('library/build/publications/jar/module.json'), 'utf8'));
    expect(variants.map(({ name }) => name)).toEqual(['apiElements', 'runtimeElements']);
  });

  test('with nothing changed every later task is up to date, and the warnings are shown again', async () => {
    const log = await gradle(...TASKS);
    expect(log).toContain('Reusing configuration cache');
    // A task that is slow to check is first listed with no outcome, so each one's last line counts.
    const outcomes = new Map(Array.from(log.matchAll(/^> Task (\S+)(.*)/gm), ([, task, outcome]) => [task, outcome]));
    expect(outcomes.get(':web:war')).toBe(' UP-TO-DATE');
    expect([...outcomes].filter(([task, outcome]) => outcome === '' && !task.includes(':weave'))).toEqual([]);
    expect(log).toMatch(/warning.*Idle\.none/);
  });

  test("a module's hooks apply once, by the whole program's hierarchy and the toolchain's JDK", async () => {
    expect(await gradle(':app:run')).toContain('<v>, leaf name, sequenced items');
    edit(at('library/src/main/java/library/Target.java'), '"v"', '"w"');
    expect(await gradle(':app:run')).toContain('<w>, leaf name, sequenced items');
  });

  test("why and hooks are tasks, and give way to the script's own", async () => {
    const log = await gradle(':app:why', '--class', 'Items', ':web:hooks', ':web:lancetHooks', '--sites');
    expect(log).toContain('app.Hooks.kind: @Insert');
    expect(log).toContain('the git hooks');
    expect(log).toContain('web.Hooks.value: 1 class, 1 site');
    expect(await fail(project, ':app:why')).toContain('Name a class: :app:why --class');
  });

  test("report writes a page to the project's reports folder", async () => {
    const log = await gradle(':suites:report', '--variant', 'slow', ':app:report');
    const page = at('app/build/reports/lancet-inc/index.html');
    expect(log).toContain(page.slice(page.indexOf('/app/build')));
    expect(readFileSync(page, 'utf8')).toContain('app.Hooks.kind');
    expect(readFileSync(at('suites/build/reports/lancet-inc/slow.html'), 'utf8')).toContain('suites.Hooks.value');
    expect(readFileSync(page, 'utf8')).toContain('"name":":library"');
    expect(readFileSync(at('suites/build/reports/lancet-inc/slow.html'), 'utf8')).toContain('"junit:junit:4.13.2"');
  });

  test('a source set takes settings of its own, and a misspelt name is refused', async () => {
    const settings = (text: string) => [
      '-I',
      join(
        writeTree(join(scratch, 'init'), {
          'init.gradle': `allprojects { if (name == 'web') afterEvaluate { lancetInc { ${text} } } }`,
        }),
        'init.gradle',
      ),
    ];
    expect(await fail(project, ...settings("variant('main') { args('--strict') }"), ':web:war')).toMatch(
      /lancet-inc failed:.*Idle\.none/s,
    );
    await build(project, ...settings("node = 'no-such-node'; variant('main') { enabled = false }"), ':web:war');
    const war = await readJar(readFileSync(at('web/build/libs/web.war')));
    expect(war['WEB-INF/classes/web/Target.class'].includes('$lancet$')).toBe(false);
    expect(await fail(project, ...settings("variant('mian') { enabled = false }"), ':web:war')).toContain(
      'lancetInc.variant("mian") names nothing in this project. It has main, test.',
    );
  });

  test('an old Node on the PATH is passed over for the newest of a version manager', async () => {
    const home = writeTree(join(scratch, 'home'), { 'bin/node': '#!/bin/sh\necho v18.19.0\n' });
    for (const version of ['v20.9.0', 'v20.10.0']) {
      const wrapper = `#!/bin/sh\ntouch "${home}/used-${version}"\nexec "${process.execPath}" "$@"\n`;
      writeTree(home, { [`nvm/versions/node/${version}/bin/node`]: wrapper });
      chmodSync(join(home, `nvm/versions/node/${version}/bin/node`), 0o755);
    }
    chmodSync(join(home, 'bin/node'), 0o755);
    const tools = join(home, 'tools');
    mkdirSync(tools);
    // The PATH must have what Gradle's start script needs, and no real Node.
    for (const tool of ['java', 'sed', 'tr', 'xargs', 'uname', 'ls', 'touch', 'echo']) {
      symlinkSync(join('/usr/bin', tool), join(tools, tool));
    }
    const { PATH } = env;
    Object.assign(env, { PATH: `${home}/bin:${tools}`, NVM_DIR: join(home, 'nvm') });
    await gradle(':library:jar').finally(() => Object.assign(env, { PATH }));
    expect(['v20.9.0', 'v20.10.0'].filter((version) => existsSync(join(home, `used-${version}`)))).toEqual([
      'v20.10.0',
    ]);

    edit(at('library/build.gradle'), '\n', `\nlancetInc.node = '${home}/bin/node'\n`);
    expect(await fail(project, ':library:jar')).toContain(
      'bin/node is Node 18.19.0. Install Node.js 20.15.0 or later, or set lancetInc.node to its path.',
    );
    writeTree(home, { 'bin/node': '#!/bin/sh\necho v22.1.0\n' });
    expect(await fail(project, ':library:jar')).toContain('bin/node is Node 22.1.0, which lacks zlib.crc32');
  });

  test('Node is spared extra certificates unless the weaver may use the network', async () => {
    const [node, seen] = [join(scratch, 'spy/node'), join(scratch, 'spy/seen')];
    const wrapper = `#!/bin/sh\nprintf %s "$NODE_EXTRA_CA_CERTS" >"${seen}"\nexec "${process.execPath}" "$@"\n`;
    writeTree(scratch, { 'spy/node': wrapper, 'spy/company.pem': '' });
    chmodSync(node, 0o755);
    edit(at('web/build.gradle'), '\n', `\nlancetInc.node = '${node}'\n`);
    env.NODE_EXTRA_CA_CERTS = join(scratch, 'spy/company.pem');
    await gradle(':web:weaveMain');
    expect(readFileSync(seen, 'utf8')).toBe('');
    env.LANCET_INC_REMOTE = pathToFileURL(join(scratch, 'spy')).href;
    await gradle(':web:weaveMain').finally(() => delete env.LANCET_INC_REMOTE);
    expect(readFileSync(seen, 'utf8')).toBe(env.NODE_EXTRA_CA_CERTS);
  });
});
