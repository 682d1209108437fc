// Times what the Maven plug-in adds to `mvn package` of a Spring Boot application after one class is edited.
// Usage, after `npm run release`: node bench/maven.js [ROUNDS]
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';

const ROOT = path.join(import.meta.dirname, '..');
const ROUNDS = Number(process.argv[2] ?? 7);
const CLASSES = 300;
const LOCAL_REPOSITORY = path.join(os.homedir(), '.cache', 'lancet-inc-tests', 'maven-repository');

const page = fs.readFileSync(path.join(ROOT, 'docs', 'maven.md'), 'utf8');
const [repositories, plugin, api] = Array.from(page.matchAll(/```xml\n(.*?)```/gs), ([, xml]) => xml);
const boot = (artifact) =>
  `<groupId>org.springframework.boot</groupId><artifactId>spring-boot-${artifact}</artifactId>`;

const pom = (weaving) => `<project><modelVersion>4.0.0</modelVersion>
  <parent>${boot('starter-parent')}<version>3.5.16</version><relativePath/></parent>
  <groupId>shop</groupId><artifactId>shop</artifactId><version>1</version>
  ${repositories.replaceAll(/file:[^<]*/g, pathToFileURL(path.join(ROOT, 'build/release/maven')).href)}
  <dependencies>${api}<dependency>${boot('starter-web')}</dependency></dependencies>
  <build><plugins>${weaving}<plugin>${boot('maven-plugin')}</plugin></plugins></build></project>`;

const HOOKS = `import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*;
  public class Hooks { @Proxy("trim") @TargetClass("java.lang.String") public String trim() { return (String) Origin.call(); } }`;

function writeClass(project, name, text) {
  fs.writeFileSync(path.join(project, 'src/main/java/app', `${name}.java`), `package app; ${text}`);
}

function writePage(project, number, text) {
  writeClass(project, `Page${number}`, `public class Page${number} { String text() { return "${text}".trim(); } }`);
}

function layProject(project, weaving) {
  fs.mkdirSync(path.join(project, 'src/main/java/app'), { recursive: true });
  fs.writeFileSync(path.join(project, 'pom.xml'), pom(weaving));
  writeClass(project, 'Hooks', HOOKS);
  writeClass(project, 'Main', 'public class Main { public static void main(String[] arguments) {} }');
  for (let number = 0; number < CLASSES; number++) writePage(project, number, 'first');
  return project;
}

function build(cwd) {
  const start = performance.now();
  const flags = ['-B', '-ntp', `-Dmaven.repo.local=${LOCAL_REPOSITORY}`];
  const log = execFileSync('mvn', [...flags, 'package'], { cwd, encoding: 'utf8' });
  return { seconds: (performance.now() - start) / 1000, summary: /\d+ of \d+ classes are woven.*/.exec(log)?.[0] };
}

const median = (builds) => builds.map(({ seconds }) => seconds).sort((a, b) => a - b)[builds.length >> 1];

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'lancet-inc-bench-'));
try {
  // Maven would keep an earlier build of the same version.
  fs.rmSync(path.join(LOCAL_REPOSITORY, 'lancet'), { recursive: true, force: true });
  const projects = [layProject(path.join(scratch, 'plain'), ''), layProject(path.join(scratch, 'woven'), plugin)];
  const rounds = Array.from({ length: ROUNDS + 1 }, (_, round) =>
    projects.map((project) => {
      writePage(project, 0, `edit ${round}`);
      return build(project);
    }),
  ).slice(1);
  const [plain, woven] = projects.map((_, index) => median(rounds.map((round) => round[index])));
  console.log(rounds.at(-1)[1].summary);
  console.log(`without the plug-in ${plain.toFixed(2)} s, with it ${woven.toFixed(2)} s`);
  console.log(`it adds ${(woven - plain).toFixed(2)} s, a ratio of ${(woven / plain).toFixed(2)}`);
} finally {
  fs.rmSync(scratch, { recursive: true });
}
