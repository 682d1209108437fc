// What scripts/build.js gives to esbuild.
import { deriveVersions } from './versions.js';
import { summarizerWasm } from './wasm.js';

/** LevelDB's native part stays in its package. package.json pins that to the version whose JavaScript is bundled. */
export const nativeLevel = {
  name: 'native-level',
  setup(bundler) {
    bundler.onResolve({ filter: /^\.\/binding$/ }, () => ({ path: 'classic-level/binding.js', external: true }));
  },
};

/**
 * Loads these modules of Node on first use. Without this, a build of 56,761 classes takes 1.09 times as long if nothing
 * changed, and 1.07 times as long after one edited class (medians of 31 and 26 interleaved pairs of builds).
 */
export const lazyBuiltins = {
  name: 'lazy-builtins',
  setup(bundler) {
    bundler.onResolve({ filter: /^node:(child_process|crypto|os|zlib)$/ }, ({ path, namespace }) =>
      namespace === 'lazy' ? { path, external: true } : { path, namespace: 'lazy' },
    );
    // The proxy is the prototype, because that is what esbuild keeps when it wraps a module for `import`.
    bundler.onLoad({ filter: /^/, namespace: 'lazy' }, ({ path }) => ({
      contents: `let real;
        module.exports = Object.create(new Proxy({}, {
          get: (_, key) => (key === '__esModule' ? undefined : (real ??= require(${JSON.stringify(path)}))[key]),
        }));`,
    }));
  },
};

/** For each file that imports one of these, esbuild would copy all of its exports. It copies none that are inherited. */
export const uncopiedBuiltins = {
  name: 'uncopied-builtins',
  setup(bundler) {
    bundler.onResolve({ filter: /^node:(buffer|fs|path|util)$/ }, ({ path, namespace }) =>
      namespace === 'uncopied' ? { path, external: true } : { path, namespace: 'uncopied' },
    );
    bundler.onLoad({ filter: /^/, namespace: 'uncopied' }, ({ path }) => ({
      contents: `module.exports = Object.create(require(${JSON.stringify(path)}));`,
    }));
  },
};

/** The options that every bundle of the sources in `root` shares. */
export async function commonOptions(root) {
  return {
    absWorkingDir: root,
    bundle: true,
    platform: 'node',
    target: 'node20',
    supported: { 'dynamic-import': false },
    external: ['jszip'],
    define: {
      'import.meta.dirname': '__dirname',
      DERIVED_VERSIONS: JSON.stringify(await deriveVersions(root)),
      SUMMARIZER_WASM: JSON.stringify((await summarizerWasm(root)).toString('base64')),
    },
    logLevel: 'warning',
  };
}
