/** The names that a summary takes note of. Both summarizers read this file, so it must stay valid AssemblyScript. */

// In the WebAssembly build, scripts/wasm.js puts the plain list in place of that module.
export { HOOK_ANNOTATIONS } from '../hooks/kinds/names.ts';
export const INTRINSIC_OWNERS: string[] = ['me/ele/lancet/base/Origin', 'me/ele/lancet/base/This', 'lancet/inc/Site'];
export const LAMBDA_FACTORY: string = 'java/lang/invoke/LambdaMetafactory';
export const KOTLIN_METADATA: string = 'Lkotlin/Metadata;';
export const COLLECT_OWNER: string = 'lancet/inc/Collect';
