// A Maven build. `core` holds the hooks, `platform` is provided. `app` is a jar, `web` a WAR and `tool` a shaded jar.
import { API, DOCUMENTED_HOOK, dependency, IMPORTS, ids, PLUGIN, plugin, pom } from './maven-project.ts';

export const WOVEN = '<app><core><7><job>';
export const UNWOVEN = 'appcore7job';

const check = (name) => `package app; public class ${name} { @org.junit.Test public void prints() {
  System.out.println("${name} sees " + Main.all()); } }`;

const SOURCES = {
  'platform/src/main/java/platform/Job.java': 'package platform; public interface Job { String work(); }',
  'platform/src/main/java/platform/Base.java': 'package platform; public abstract class Base implements Job {}',
  'core/src/main/java/app/Hooks.java': DOCUMENTED_HOOK,
  'core/src/main/java/core/Prices.java':
    'package core; public class Prices { public static String name() { return "core"; } }',
  'core/src/main/java/core/Hooks.java': `package core; ${IMPORTS} public class Hooks {
    @Insert("name") @TargetClass("app.Main") public static String own() { return "<" + Origin.call() + ">"; }
    @Insert("name") @TargetClass("core.Prices") public static String sibling() { return "<" + Origin.call() + ">"; }
    @Insert("work") @ImplementedInterface(value = "platform.Job", scope = Scope.ALL)
    public String job() { return "<" + Origin.call() + ">"; } }`,
  'app/src/main/java/app/Main.java': `package app; public class Main extends platform.Base {
    static String name() { return "app"; }
    public String work() { return "job"; }
    static String all() { return name() + core.Prices.name() + new com.google.gson.Gson().toJson(7) + new Main().work(); }
    public static void main(String[] x) { System.out.println(all()); } }`,
  'core/src/main/java/core/Jobs.java': `package core; public class Jobs {
    public interface Listed {} static class Own implements Listed {}
    public static void main(String[] x) { System.out.println(lancet.inc.Collect.classesOf(Listed.class)); } }`,
  'app/src/main/java/app/Extra.java': 'package app; class Extra implements core.Jobs.Listed {}',
  'app/src/main/resources/app/text.txt': 'a resource',
  'app/src/test/java/app/MainTest.java': check('MainTest'),
  'app/src/test/java/app/MainIT.java': check('MainIT'),
  'web/src/main/java/web/Page.java':
    'package web; public class Page { public static void main(String[] x) { app.Main.main(x); } }',
};

/** The plug-in goes in the parent, so that every module weaves, or else in the last three. */
export function shop(repositories: string, where: 'parent' | 'modules', assembly = '3.7.1') {
  const module = (name) => `<parent>${ids('shop:shop:1')}</parent><artifactId>${name}</artifactId>`;
  const platform = dependency('shop:platform:1', 'provided');
  const own = where === 'modules' ? [PLUGIN] : [];
  const modules = ['platform', 'core', 'app', 'web', 'tool'].map((name) => `<module>${name}</module>`).join('');
  const fat = '<descriptorRefs><descriptorRef>jar-with-dependencies</descriptorRef></descriptorRefs>';
  const shaded = '<createDependencyReducedPom>false</createDependencyReducedPom>';
  const packaging = [
    plugin(`assembly:${assembly}`, ['single'], fat),
    plugin('failsafe:3.5.2', ['integration-test', 'verify']),
  ];
  return {
    ...SOURCES,
    'pom.xml': pom(
      `${ids('shop:shop:1')}<packaging>pom</packaging><modules>${modules}</modules>${repositories}
       <properties><maven.compiler.release>8</maven.compiler.release></properties>`,
      [],
      [
        plugin('compiler:3.13.0'),
        plugin('surefire:3.5.2'),
        plugin('jar:3.4.2'),
        plugin('war:3.4.0', [], '<failOnMissingWebXml>false</failOnMissingWebXml>'),
        ...(where === 'parent' ? [PLUGIN] : []),
      ],
    ),
    'platform/pom.xml': pom(module('platform')),
    'core/pom.xml': pom(module('core'), [API]),
    'app/pom.xml': pom(
      module('app'),
      [
        dependency('shop:core:1'),
        dependency('com.google.code.gson:gson:2.11.0'),
        platform,
        dependency('junit:junit:4.13.2', 'test'),
      ],
      [...own, ...packaging],
    ),
    'web/pom.xml': pom(`${module('web')}<packaging>war</packaging>`, [dependency('shop:app:1'), platform], own),
    'tool/pom.xml': pom(
      module('tool'),
      [dependency('shop:app:1'), platform],
      [...own, plugin('shade:3.6.0', ['shade'], shaded)],
    ),
  };
}
