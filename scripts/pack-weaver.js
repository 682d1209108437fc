// Packs the weaver, with the packages that it loads, as the resources that each build plug-in's jar holds.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import JSZip from 'jszip';
import { hookAnnotations } from './hook-annotations.js';

const ROOT = path.resolve(import.meta.dirname, '..');
const FIXED_DATE = new Date('2000-01-01T00:00:00Z');

/** The packages that the bundle loads at run time. Of classic-level it loads only the native part. */
const PACKAGES = ['node-gyp-build', 'jszip'];
const NATIVE_LEVEL = /^(package\.json|binding\.js|LICENSE|prebuilds\/(darwin|linux|win32)-.*)$/;
const UNUSED = /(^|\/)(docs?|tests?|types|\.github)\/|\.(ts|map)$|(?<!licen[cs]e)\.(md|markdown)$|^node_modules\//i;

/** The bytes of the wanted files below a folder, by their slashed paths after the prefix. */
function pick(folder, prefix, isWanted) {
  const names = fs.readdirSync(folder, { recursive: true }).map((name) => name.replaceAll(path.sep, '/'));
  const files = names.filter((name) => isWanted(name) && fs.statSync(path.join(folder, name)).isFile());
  return Object.fromEntries(files.map((name) => [prefix + name, fs.readFileSync(path.join(folder, name))]));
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

export async function packWeaver(folder) {
  const files = weaverFiles();
  const names = Object.keys(files).sort();
  const archive = new JSZip();
  for (const name of names) archive.file(name, files[name], { date: FIXED_DATE, createFolders: false });
  const weaver = await archive.generateAsync({ type: 'nodebuffer', compression: 'DEFLATE' });
  const hash = createHash('sha256').update(weaver).digest('hex').slice(0, 32);
  const resources = {
    'META-INF/LICENSE': files.LICENSE,
    'lancet/inc/launcher/hook-annotations.txt': (await hookAnnotations(ROOT)).join('\n'),
    'lancet/inc/launcher/weaver.zip': weaver,
    'lancet/inc/launcher/weaver.txt': [hash, ...names].join('\n'),
  };
  for (const [name, bytes] of Object.entries(resources)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), bytes);
  }
}
