/** How a case, by its name or by the title of one of its steps, departs from the rule that it prints the same on ART and after R8. */
export interface Exception {
  /** What ART lacks for it, and how that shows. It is still verified, and after R8 it runs on the JVM. */
  notOnArt?: { reason: string; failure: RegExp };
  /** Why D8 cannot compile it for the old API level, woven or not. */
  needsNewApi?: string;
  /** The keep rules that its own reflection needs, woven or not. */
  keep?: string;
  /** Why no keep rule makes it print the same after R8. What R8 writes is still verified. */
  notAfterR8?: string;
}

/** For a case that looks at its own classes by reflection, prints their names or serializes them. R8 still rewrites their code. */
const REFLECTS = { keep: '-keepattributes Exceptions,MethodParameters -keep class app.**,hooks.**,lib.** { *; }' };

const notOnArt = (reason: string, failure: RegExp) => ({ notOnArt: { reason, failure } });

const SERIALIZES = {
  ...REFLECTS,
  ...notOnArt('a default serialVersionUID needs SHA-1, which this runtime lacks', /Security; failed initialization/),
};

export const EXCEPTIONS: Record<string, Exception> = {
  'annotation-values-of-every-type': REFLECTS,
  'classes-of-every-kind-in-a-hook': REFLECTS,
  'cookbook-java': { keep: '-keep class app.Screens,app.Screens$* -keep class sdk.Ads { *; }' },
  'deferred-synchronized-function': { keep: '-keepnames class deferred_synchronized_function.Store' },
  'functions-that-are-hidden-from-java': { keep: '-keep class functions_that_are_hidden_from_java.** { *; }' },
  'inline-helpers-of-every-kind': { keep: '-keepnames class inline_helpers_of_every_kind.Door' },
  'created-overrides-know-what-the-jdk-declares': { ...REFLECTS, notAfterR8: 'R8 makes a protected override public' },
  'created-override-of-a-default-in-an-interface-of-the-jdk': { needsNewApi: 'it calls Iterable.forEach' },
  'default-serial-version-is-kept': SERIALIZES,
  'may-create-super': { ...REFLECTS, notAfterR8: 'R8 makes a protected override public' },
  'method-references-of-every-form': SERIALIZES,
  'old-interfaces-and-constructors': {
    notAfterR8: "R8 drops a switch's call of an enum's values(), whatever that does",
  },
  'parent-and-child-both-get-an-override': REFLECTS,
  'records-sealed-classes-and-nestmates': REFLECTS,
  'reflection-sees-the-method-as-before': REFLECTS,
  'replacement-keeps-serialization-working': SERIALIZES,
  'replacement-restates-generic-signatures': { keep: `-keepattributes Signature ${REFLECTS.keep}` },
  'created-overrides-inherit-type-arguments-through-a-replacement': {
    keep: `-keepattributes Signature ${REFLECTS.keep}`,
  },
  'serializable-local-classes-and-lambdas': SERIALIZES,
  'serializable-lambdas-in-a-hook': SERIALIZES,
  'serialization-callbacks-and-object-methods': REFLECTS,
  'site-in-every-kind-of-hook': SERIALIZES,
  'stack-trace-keeps-the-original-line': { notAfterR8: 'R8 renames files and renumbers lines' },
  'statements-around-origin': notOnArt('D8 removes assertions', /never/),
  'targets-of-every-kind': REFLECTS,
  'bodies-that-move-are-named-apart': REFLECTS,
  'created-overrides-look-like-the-inherited-method': REFLECTS,
  'nestmates-and-concatenation-in-a-hook-for-old-classes': REFLECTS,
  'calls-of-clone-and-of-method-handles': { ...REFLECTS, needsNewApi: 'it calls MethodHandle.invokeExact' },
  'calls-with-special-rights': { ...REFLECTS, needsNewApi: 'it calls MethodHandle.invokeExact' },
  'multi-catch-with-a-superclass-that-is-out-of-reach': REFLECTS,
  'proxies-of-absent-classes-keep-reflection-and-serialization-working': SERIALIZES,
  'created-members-keep-the-serial-version': {
    ...SERIALIZES,
    notAfterR8: 'it loads the unwoven classes, which are not there',
  },
  'serializable-lambdas-still-deserialize': SERIALIZES,
  'a-rewritten-deserializer-can-be-wrapped': SERIALIZES,
  'wrapped-methods-find-their-callers': {
    ...REFLECTS,
    ...notOnArt('Android 11 has no StackWalker', /NoClassDefFoundError/),
  },
  'a-parameter-that-the-body-clears-can-be-collected': {
    ...REFLECTS,
    ...notOnArt('System.gc() is only a hint on Android', /false/),
    notAfterR8: 'R8 drops the dead store that clears the parameter',
  },
  'an-initialiser-may-wait-for-threads-that-run-hooked-code': {
    notAfterR8: 'after R8, one hooked call waits for the initialiser of its class',
  },
  'annotation-types-gain-no-method': {
    ...REFLECTS,
    ...notOnArt('Android finds the two annotations unequal', /false/),
    notAfterR8: "the JVM's proxy cannot access the annotation type in R8's class files",
  },
  'pass-through-on-primitives-does-not-box': {
    keep: '-dontwarn com.sun.**',
    ...notOnArt('Android has no java.lang.management', /NoClassDefFoundError/),
  },
  'saved-lambdas-outlast-edits': { ...REFLECTS, ...notOnArt('this runtime cannot open files', /OsConstants/) },
  'deferring-a-synchronized-method-keeps-the-serial-version': SERIALIZES,
  'deferring-a-synchronized-method-keeps-the-serial-version, then a hook defers the method': REFLECTS,
  'hooks-on-reflective-calls-see-the-constants-and-may-change-them': REFLECTS,
  'serialized-lambda-knows-itself-and-adds-no-method-for-d8-to-miss': SERIALIZES,
};
