import type { Branded } from '../base/brand.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import type { Descriptor, InternalName } from '../classfile/names.ts';

export type Scope = 'SELF' | 'DIRECT' | 'ALL' | 'LEAF' | 'ALL_SELF' | 'DIRECT_SELF';

/** `@TargetClass`, or one name of an `@ImplementedInterface`. */
export interface Selector {
  readonly kind: 'class' | 'interface';
  readonly name: InternalName;
  readonly scope: Scope;
}

/**
 * The SHA-256 of all that the weaver takes from a hook. It leaves out selectors, regexes, the layout of the constant
 * pool, the bodies of helpers and, without `keepsLines`, line numbers. Editing those reweaves only the classes whose
 * hits change.
 */
export type HookDigest = Branded<'HookDigest'>;

/** A Java regex as the user wrote it, and its translation: `new RegExp(source, flags)` matches whole names only. */
export interface NamePattern {
  readonly java: string;
  readonly source: string;
  readonly flags: string;
}

/** The method or field that a hook names, with its types after `@ClassOf`. */
export interface TargetMember {
  readonly name: string;
  /** For a constructor, the constructor's own descriptor, which returns void. */
  readonly descriptor: Descriptor;
  readonly isStatic: boolean;
}

/** The class patterns of `@Within` and `@Skip`. An empty `within` allows every class. */
export interface Limits {
  readonly within: readonly string[];
  readonly except: readonly string[];
  readonly skipped: readonly string[];
}

export type FieldAccess = 'read' | 'write';

/** What the line numbers of a hook's woven code stand for. */
export interface HookLineTable {
  /** The name of the hook's source file, without folders. */
  readonly file: string;
  /** The line in that file for each number, from the first on. Zero if the hook was compiled without lines. */
  readonly lines: readonly number[];
}

/** A hook that is `@Composable`. */
export interface ComposableHook {
  /** The compiler gave it a restart group. */
  readonly restarts?: true;
  readonly isReadOnly?: true;
  readonly returnsUnit?: true;
}

/** Why a hook cannot wrap a composable. `CONFLICT_WORDS` explains each. */
export type ComposeConflict = 'catches' | 'defers' | 'writes' | 'drops-result';

export interface HookBase {
  readonly className: InternalName;
  readonly methodName: string;
  /** The descriptor as declared, which tells overloaded hooks apart. */
  readonly descriptor: Descriptor;
  /** The hook method's access flags. */
  readonly access: number;
  /** Absent for the kinds that name no single member. */
  readonly target?: TargetMember;
  /** All of them must choose a class. Empty only for `@Around` and `@TryCatchHandler`. */
  readonly selectors: readonly Selector[];
  readonly limits?: Limits;
  readonly mayMatchNothing?: true;
  /** The number of `@HookOrder`, unless that is 0. */
  readonly order?: number;
  /** The classes in the descriptor that may not be public: those of `@ClassOf`, and those of the hook's package. */
  readonly restricted?: readonly InternalName[];
  /** The restricted classes that the code casts to, because it assigns a new value to a `@ClassOf` parameter. */
  readonly casts?: readonly InternalName[];
  /** The hook calls `This.getField` or `putField`, so its code can go only into the very class that it chooses. */
  readonly usesFields?: true;
  /** The hook's helpers that other classes can call, and that are sure to throw unless a hook calls them. */
  readonly helpers?: readonly { readonly owner: string; readonly name: string; readonly descriptor: string }[];
  /** Absent from the hooks that release 0.1.0 stored. */
  readonly lineTable?: HookLineTable;
  readonly digest: HookDigest;
  /** A `HookBody` as JSON. */
  readonly body: string;
}

export interface InsertHook extends HookBase {
  readonly kind: 'insert';
  readonly target: TargetMember;
  readonly mayCreateSuper: boolean;
  readonly lambdas: boolean;
  readonly throughBridges?: true;
}

export interface ConstructorHook extends HookBase {
  readonly kind: 'constructor-body';
  readonly target: TargetMember;
}

/** A hook on the instructions that refer to a member. Its selectors judge the owner that such an instruction names. */
interface ReferenceHookOf<Name> extends HookBase {
  readonly kind: Name;
  readonly target: TargetMember;
  readonly nameRegex?: NamePattern;
}

export type ProxyHook = ReferenceHookOf<'proxy'>;
export type CreationHook = ReferenceHookOf<'creation'>;
export type FieldHook = ReferenceHookOf<'field-read'> | ReferenceHookOf<'field-write'>;
export type ReferenceHook = ProxyHook | CreationHook | FieldHook;

export interface HandlerHook extends HookBase {
  readonly kind: 'handler';
  readonly nameRegex?: NamePattern;
}

export interface AroundHook extends HookBase {
  readonly kind: 'around';
  readonly annotatedWith?: InternalName;
  readonly onClasses?: true;
  readonly inherited?: true;
  readonly constructors?: true;
  /** The elements of `annotatedWith` that the hook's code asks for. */
  readonly elements?: readonly string[];
  readonly methods?: NamePattern;
  /** The hook is a suspend function, and so wraps only suspend functions. */
  readonly suspends?: true;
  /** The hook is `@Composable`, and so wraps only composables. */
  readonly composable?: ComposableHook;
  readonly composeConflict?: ComposeConflict;
}

export interface AroundCallsHook
  extends HookBase,
    Pick<AroundHook, 'methods' | 'suspends' | 'composable' | 'composeConflict'> {
  readonly kind: 'around-calls';
  readonly nameRegex?: NamePattern;
  /** The hook uses the arguments and not the caller, so it is best woven where Kotlin has filled in the defaults. */
  readonly prefersDefaults?: true;
}

export interface Constructor {
  readonly descriptor: string;
  /** For a constructor that fills in Kotlin's default arguments, a bit for each parameter that has a default. */
  readonly defaults?: number;
}

export interface DeclaredMember {
  readonly access: number;
  readonly name: string;
  readonly descriptor: string;
  /** The member is a bridge to a method of the same class. */
  readonly isBridge?: true;
}

/** A class with `@ReplaceSuperclass`. `access` is that of the class, and `methodName` and `descriptor` are empty. */
export interface SuperclassHook extends HookBase {
  readonly kind: 'superclass';
  readonly replaced: InternalName;
  readonly alsoNew: boolean;
  readonly isSealed?: true;
  /** The constructors that other classes can call. */
  readonly constructors: readonly Constructor[];
  /** The fields and the other methods. */
  readonly members: readonly DeclaredMember[];
}

/** What a call of `Collect` asks for. */
export interface Query {
  readonly call: 'classesOf' | 'instancesOf' | 'annotatedWith';
  readonly type: InternalName;
}

/** All calls of `Collect` with one query. It is named after the call, and has no code. */
export interface CollectHook extends HookBase {
  readonly kind: 'collect';
  readonly query: Query;
  readonly callers: readonly InternalName[];
}

/** Plain data, which survives JSON. */
export type Hook =
  | SuperclassHook
  | InsertHook
  | ConstructorHook
  | ReferenceHook
  | HandlerHook
  | AroundHook
  | AroundCallsHook
  | CollectHook;
/** The kinds that an annotation declares. */
export type Kind = Exclude<Hook['kind'], 'collect'>;
/** The kinds that a method declares. */
export type MethodKind = Exclude<Kind, 'superclass'>;
export type HookOf<Name extends Hook['kind']> = Extract<Hook, { kind: Name }>;

/** What must change in a class for hook code to run from other classes: a `ClassSupport` as JSON. */
export type HookSupport = Branded<'HookSupport'>;

export interface DisabledHook {
  readonly className: InternalName;
  readonly methodName: string;
}

export type SourceLocation = Pick<Diagnostic, 'file' | 'line'>;

export interface HookSet {
  /** The valid hooks, the first innermost: by falling `order`, then by class name and position in the class file. */
  readonly hooks: readonly Hook[];
  /** For each hook, the packages of the classes that its copied code refers to. */
  readonly packages: readonly (readonly string[])[];
  /** Hook classes and the classes nested in them, to which no hook is applied. */
  readonly exempt: readonly InternalName[];
  readonly support: readonly (readonly [InternalName, HookSupport])[];
  readonly diagnostics: readonly Diagnostic[];
  /** By `Diagnostic.hook`: each enabled hook, valid or not, and each other method that a message is about. */
  readonly locations: Readonly<Record<string, SourceLocation | undefined>>;
  /** The hooks that were switched off, and so were not read, in the same order. Each overload is listed. */
  readonly disabled?: readonly DisabledHook[];
}

/** The bytes of a class among the inputs. */
export type ClassLookup = (name: InternalName) => Buffer | undefined;
