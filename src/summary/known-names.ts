/** The names that a summary takes note of. Both summarizers read this file, so it must stay valid AssemblyScript. */

export const HOOK_ANNOTATIONS: string[] = [
  'Lme/ele/lancet/base/annotations/Insert;',
  'Lme/ele/lancet/base/annotations/Proxy;',
  'Lme/ele/lancet/base/annotations/TryCatchHandler;',
  'Llancet/inc/Around;',
  'Llancet/inc/FieldRead;',
  'Llancet/inc/FieldWrite;',
];
export const INTRINSIC_OWNERS: string[] = ['me/ele/lancet/base/Origin', 'me/ele/lancet/base/This', 'lancet/inc/Site'];
export const LAMBDA_FACTORY: string = 'java/lang/invoke/LambdaMetafactory';
export const KOTLIN_METADATA: string = 'Lkotlin/Metadata;';
