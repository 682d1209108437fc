import type { Diagnostic } from '../base/diagnostic.ts';
import type { AnnotationElement, AnnotationUse } from '../classfile/annotation-values.ts';
import type { MemberRef } from '../classfile/constants.ts';
import type { InternalName } from '../classfile/names.ts';
import type { PortableAttribute } from '../classfile/portable-attributes.ts';
import type { MemberSignature } from '../classfile/signatures.ts';
import type { Constructor, HookDigest, HookSupport, Query, ReferenceHook } from '../hooks/hook.ts';
import type { Composable } from '../kotlin/composables.ts';
import type { ResultForm } from '../kotlin/suspend-results.ts';

/** What reflection shows of an inherited method, beyond its name and descriptor. */
export interface InheritedDeclaration {
  /** The method's varargs flag, or zero. */
  readonly flags: number;
  readonly attributes: readonly PortableAttribute[];
  /** The method's generic signature as a member of a direct supertype of the woven class. */
  readonly generic?: MemberSignature;
}

export interface Bridge {
  readonly access: number;
  readonly descriptor: string;
}

/** The hierarchy facts for an override that `mayCreateSuper` adds. */
export interface CreatedOverride {
  /** The visibility flags to declare it with. */
  readonly visibility: number;
  /** `concrete` if there is a `super` method to call, even an abstract one or one in an unknown class. */
  readonly inherited: 'concrete' | 'missing';
  /** Where the inherited method is a default method that the superclass lacks: the direct superinterface that has it. */
  readonly superInterface?: InternalName;
  /** False only where the hierarchy shows that the class is not `Serializable`. */
  readonly mayBeSerializable: boolean;
  readonly declaration?: InheritedDeclaration;
  /** The bridges in superclasses that would bypass the override. */
  readonly bridges?: readonly Bridge[];
}

/** A method whose calls an `@AroundCalls` hook wraps. */
export interface CalledMethod {
  /** As in the source. */
  readonly name: string;
  readonly descriptor: string;
  /** The hook chose the class whose `@JvmStatic` function this method of a companion is. */
  readonly isStatic?: true;
}

/** An owner that hooked calls or field accesses name. */
export interface CallOwner {
  readonly name: InternalName;
  /**
   * The owner is a superclass of the woven class, so the verifier's rule for protected members (JVMS 4.10.1.8) may
   * apply.
   */
  readonly isSuperclass: boolean;
  /** The descriptor of the synthetic constructor through which other classes call the private one that is hooked. */
  readonly accessor?: string;
  /** The method's name, where Kotlin has added a suffix to the one in the hook. */
  readonly method?: string;
  /** The method is a composable of this descriptor, which may have other masks than the hook's. */
  readonly descriptor?: string;
  readonly composable?: Composable;
  /** The owner is a Kotlin companion. A static hook wraps its method in place of the `@JvmStatic` forwarder. */
  readonly isCompanion?: true;
  /** The owner is a Kotlin interface's `DefaultImpls`, whose method of this descriptor takes the receiver first. */
  readonly defaultBody?: string;
  /** Only for `@AroundCalls`, whose hit lists an owner once for each `method`. */
  readonly called?: CalledMethod;
  /** The woven class is Kotlin's, and the hook also wraps the calls that name it as their owner. */
  readonly isCallerChosen?: true;
}

/** What the hierarchy says of a hook's `restricted` classes. One that is in neither list is unknown. */
export interface ClassAccess {
  readonly open: readonly InternalName[];
  readonly hidden: readonly InternalName[];
}

/** By the descriptor of an annotation type, those of its elements that the weaver needs. */
export type AnnotationTypes = Readonly<Record<string, readonly AnnotationElement[]>>;

/** What `Site.annotationValue` needs and the woven class does not hold. */
export interface AnnotationFacts {
  readonly types: AnnotationTypes;
  /** The classes in `types` to which the woven class has no access. */
  readonly hidden?: readonly InternalName[];
  /** The annotation of the class that is the hit's `declaredIn`. */
  readonly ofClass?: AnnotationUse;
}

interface HitOn<Name> {
  readonly kind: Name;
  readonly hook: HookDigest;
  /** How the hooked suspend functions return value classes. The key is the owner, a dot, the name and the descriptor. */
  readonly results?: Readonly<Record<string, ResultForm>>;
}

export interface InsertHit extends HitOn<'insert'> {
  readonly create?: CreatedOverride;
  /** The descriptor of the class's own method that an inherited bridge calls. */
  readonly narrower?: string;
  /** The inherited method has this hook too, and this method may only forward to it, as a bridge does. */
  readonly isAboveToo?: true;
  /** Other implementations of the interface have this hook too, and this method may be Kotlin's forwarder to one. */
  readonly isInDelegatesToo?: true;
  /** The name and descriptor that kotlinc gave the method, where they differ from those of the hook's target. */
  readonly method?: { readonly name: string; readonly descriptor?: string };
  /** The hook chose another class, whose function kotlinc compiled into this one. */
  readonly isRedirected?: true;
}

export interface LambdasHit extends HitOn<'lambdas'> {
  readonly interfaces: readonly InternalName[];
  /** By interface, the descriptor of the narrower method with which it overrides the hook's target. */
  readonly narrower?: Readonly<Record<string, string>>;
}

export interface ReferenceHit extends HitOn<ReferenceHook['kind'] | 'around-calls'> {
  /** An `@AroundCalls` hook wraps the calls that Kotlin's `$default` overloads make, and not the calls to them. */
  readonly fillsDefaults?: true;
  readonly owners: readonly CallOwner[];
  readonly access?: ClassAccess;
  /** Kotlin's `f$default` overloads that the class calls, and whose own call of the target is not woven. */
  readonly omissions?: readonly { readonly owner: string; readonly name: string; readonly descriptor: string }[];
}

export interface AroundHit extends HitOn<'around'> {
  /** Each is a name and a descriptor, joined. */
  readonly methods: readonly string[];
  /** Those of `methods` whose last parameter has the class of one particular continuation or suspend lambda. */
  readonly narrowed?: readonly string[];
  /** The class whose source declares some of the methods, where kotlinc put their bodies in this one. */
  readonly declaredIn?: InternalName;
  readonly annotations?: AnnotationFacts;
  /** By method, the overrides to add for `inherited`. */
  readonly created?: Readonly<Record<string, CreatedOverride>>;
  /** By method, the annotation of the method that it overrides, if the hook asks for elements. */
  readonly inheritedAnnotations?: Readonly<Record<string, AnnotationUse>>;
  /** By the name and descriptor of each super path to add, the method that it runs without this hook. */
  readonly superPaths?: Readonly<Record<string, string>>;
  /** The `super` calls that go to such a path. `from` is the override that makes the call. */
  readonly superCalls?: Readonly<
    Record<string, { readonly from: string; readonly called: MemberRef; readonly path: MemberRef }>
  >;
}

/** A reference that would come to mean a member of a replacement, for which it was not compiled. */
export interface Redirection {
  readonly owner: InternalName;
  readonly name: string;
  readonly descriptor: string;
  /** The owner that leads past that member. */
  readonly through?: InternalName;
  /** That member is a bridge, which a `super` call must avoid. */
  readonly isBridge?: true;
}

export interface SuperclassHit extends HitOn<'superclass'> {
  /** The replacement takes the replaced class's place as the superclass, or in `new`. */
  readonly extends?: true;
  readonly creates?: true;
  /** The replacement's constructors that have the descriptors which the class calls. */
  readonly constructors?: readonly Constructor[];
  readonly redirections?: readonly Redirection[];
}

/** A class in a list of `Collect`. */
export interface Listed {
  readonly name: InternalName;
  /** The static fields that hold its objects, if it is an enum or a singleton and the list is one of objects. */
  readonly constants?: { readonly owner: InternalName; readonly fields: readonly string[] };
}

/** A class may make the call, be listed by it, or both. */
export interface CollectHit extends HitOn<'collect'> {
  readonly query: Query;
  readonly isCaller?: true;
  /** Absent for a caller whose list class is among the inputs already. */
  readonly list?: readonly Listed[];
  /** What must become public for another class's list: the class, and its constructor or fields. */
  readonly makesPublic?: true;
  readonly opens?: readonly { readonly name: string; readonly descriptor: string }[];
}

/** One hook's work in one class. */
export type Hit =
  | SuperclassHit
  | InsertHit
  | LambdasHit
  | ReferenceHit
  | AroundHit
  | HitOn<'constructor-body'>
  | HitOn<'handler'>
  | CollectHit;

/** With the class's bytes and the weaver's version, all that the woven class depends on. */
export interface ClassPlan {
  /** In hook order: the first is innermost. */
  readonly hits: readonly Hit[];
  readonly support?: HookSupport;
}

/** A place where a hook was applied. */
export interface WovenSite {
  /** An index into the plan's hits. */
  readonly hit: number;
  /** The method that was wrapped, or that holds the call, handler or lambda. It is empty if the input held the hook already. */
  readonly method: string;
  readonly line?: number;
  /** The owner of a wrapped call, or the interface of a wrapped lambda. */
  readonly owner?: InternalName;
  /** The owner's member that the site uses, where the hook names no single one. */
  readonly member?: readonly [name: string, descriptor: string];
  /** The line numbers that the hook's code has in this class. They are known once all its sites are woven. */
  hookLines?: readonly [first: number, last: number];
}

export interface WovenClass {
  /** The input bytes themselves where nothing applied, or where there is an error. */
  readonly bytes: Buffer;
  /** New classes in the same package that the woven class needs. */
  readonly addedClasses: readonly { readonly name: InternalName; readonly bytes: Buffer }[];
  readonly sites: readonly WovenSite[];
  readonly diagnostics: readonly Diagnostic[];
}
