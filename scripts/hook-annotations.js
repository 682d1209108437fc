// Gives the annotations that make a hook to the code that cannot import src: WebAssembly and the build plug-ins.
import { build } from 'esbuild';

export const KIND_NAMES = 'src/hooks/kinds/names.ts';

/** Returns their type descriptors. `root` is the folder that holds `src`. */
export async function hookAnnotations(root) {
  const options = { absWorkingDir: root, entryPoints: [KIND_NAMES], bundle: true, format: 'esm', write: false };
  const [{ text }] = (await build(options)).outputFiles;
  return (await import(`data:text/javascript,${encodeURIComponent(text)}`)).HOOK_ANNOTATIONS;
}
