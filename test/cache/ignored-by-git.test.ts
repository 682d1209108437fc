import { expect, test } from 'vitest';
import { CACHE, Project } from '../faults/project.ts';

test('the cache folder tells Git to ignore all of it, also after a prune', () => {
  const project = new Project();
  project.weave();
  expect(String(project.read(`${CACHE}/.gitignore`))).toBe('*\n');
  project.json(['cache', 'prune', '--all']);
  expect(String(project.read(`${CACHE}/.gitignore`))).toBe('*\n');
});
