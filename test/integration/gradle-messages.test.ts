// How Gradle shows the weaver's messages: with whole paths, in its own words, and once in a build.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { OWN, SIBLING, SOURCES } from '../support/idle-hooks.ts';
import { releasedRepository } from '../support/release.ts';
import { writeTree } from '../support/workspace.ts';
import { GRADLE_8, GRADLE_9, gradleSuite, VERSION } from './gradle-tools.ts';

// The two versions have different Problems APIs.
describe.each([GRADLE_8, GRADLE_9])('Gradle $gradle', (versions) => {
  const { scratch, build, fail } = gradleSuite(versions);
  const project = join(scratch, 'my shop');
  const tasks = ['--configuration-cache', '--continue', ':app:weaveMain', ':app:weaveTest'];

  test('a message has its whole path, comes once, and is in the problems report', async () => {
    const repository = `repositories { maven { url = uri('${releasedRepository()}') } }`;
    writeTree(project, {
      ...SOURCES,
      'settings.gradle': `pluginManagement { ${repository} }\ninclude 'app', 'core'`,
      'core/build.gradle': `plugins { id 'java' }\n${repository}
        dependencies { compileOnly 'lancet.inc:lancet-inc-api:${VERSION}' }`,
      'app/build.gradle': `plugins { id 'java'; id 'lancet-inc' version '${VERSION}' }
        sourceSets.main.java.srcDir 'code'
        dependencies { implementation project(':core') }
        if (findProperty('strict')) lancetInc { strict = true; disable 'shop.core.Hooks'; exclude 'shop.core.Store' }`,
    });
    // The second build comes from the configuration cache.
    for (const log of [await build(project, ...tasks), await build(project, ...tasks)]) {
      expect(log.match(/^.*(?=:3: warning: hook )/gm)).toEqual([join(project, OWN), join(project, SIBLING)]);
      expect(log.match(/^notice: .*/gm)).toEqual([expect.stringMatching(/40 hooks .* the task `hooks` lists/)]);
    }
    const report = readFileSync(join(project, 'build/reports/problems/problems-report.html'), 'utf8');
    expect(report).toContain(`"path":"${join(project, OWN)}","line":3`);
    expect(report).toContain('idle-hook');
  });

  test("a failure names Gradle's setting, and is spelt out once", async () => {
    const log = await fail(project, ...tasks, '-Pstrict=yes');
    expect(log.split(`${join(project, OWN)}:3: warning: `), log).toHaveLength(2);
    expect(log).toContain('error: lancetInc.strict is set, and there is 1 warning');
    expect(log).toMatch(/failed for the same reasons as in :app:weave/);
  });
});
