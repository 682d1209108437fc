// What each build plug-in's jar holds besides its own classes: the launcher, and the weaver as a zip.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { compile, ROOT, readTree, zip } from './jars.js';

export const LAUNCHER_SOURCES = path.join(ROOT, 'launcher', 'src', 'main', 'java');

/** The packages that the bundle loads at run time. Of classic-level it loads only the native part. */
const PACKAGES = ['node-gyp-build', 'jszip', 'undici'];
const NATIVE_LEVEL = /^(package\.json|binding\.js|LICENSE|prebuilds\/(darwin|linux|win32)-.*)$/;
const UNUSED = /(^|\/)(docs?|tests?|types|\.github)\/|\.(ts|map)$|(?<!licen[cs]e)\.(md|markdown)$|^node_modules\//i;

function pick(folder, prefix, isWanted) {
  const files = Object.entries(readTree(folder)).filter(([name]) => isWanted(name));
  return Object.fromEntries(files.map(([name, bytes]) => [prefix + name, bytes]));
}

/** Adds a package and all that it depends on, each where npm put it. */
function addPackage(tree, name, dependent = '') {
  const places = dependent.split(/(?=node_modules\/)/).map((_, index, parts) => parts.slice(0, index + 1).join(''));
  const prefix = [...places.reverse(), '']
    .map((place) => `${place}node_modules/${name}/`)
    .find((each) => fs.existsSync(path.join(ROOT, each)));
  if (`${prefix}package.json` in tree) return;
  Object.assign(
    tree,
    pick(path.join(ROOT, prefix), prefix, (file) => !UNUSED.test(file)),
  );
  const { dependencies = {} } = JSON.parse(tree[`${prefix}package.json`]);
  for (const dependency of Object.keys(dependencies)) addPackage(tree, dependency, prefix);
}

function weaverFiles() {
  const level = 'node_modules/classic-level/';
  const tree = {
    ...pick(path.join(ROOT, 'dist'), 'dist/', (name) => !name.startsWith('types/') && name !== 'bundle.bytecode'),
    ...pick(path.join(ROOT, 'api'), 'api/', (name) => name.endsWith('.jar')),
    ...pick(path.join(ROOT, level), level, (name) => NATIVE_LEVEL.test(name)),
  };
  for (const name of ['LICENSE', 'package.json', 'config.schema.json', 'gradle/lancet-inc.pro']) {
    tree[name] = fs.readFileSync(path.join(ROOT, name));
  }
  for (const name of PACKAGES) addPackage(tree, name);
  return tree;
}

export async function launcherTree() {
  const files = weaverFiles();
  const weaver = await zip(files);
  const hash = createHash('sha256').update(weaver).digest('hex').slice(0, 32);
  return {
    ...compile([LAUNCHER_SOURCES], []),
    ...readTree(path.join(LAUNCHER_SOURCES, '..', 'resources')),
    'META-INF/LICENSE': files.LICENSE,
    'lancet/inc/launcher/weaver.zip': weaver,
    'lancet/inc/launcher/weaver.txt': [hash, ...Object.keys(files)].join('\n'),
  };
}
