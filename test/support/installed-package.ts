import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT_ROOT } from './workspace.ts';

/** Lays this checkout into a project's node_modules, with copies of what a build tool would write into. */
export function linkPackage(project: string): string {
  const installed = join(project, 'node_modules', 'lancet-inc');
  for (const part of [
    'api',
    'launcher',
    'gradle/src',
    'gradle/build.gradle',
    'gradle/settings.gradle',
    'gradle/lancet-inc.pro',
  ]) {
    cpSync(join(PROJECT_ROOT, part), join(installed, part), { recursive: true });
  }
  symlinkSync(join(PROJECT_ROOT, 'dist'), join(installed, 'dist'), 'junction');
  return installed;
}
