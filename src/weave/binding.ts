/** What the gaps in a hook's code are bound to in one copy of it. */

import type { AnnotationUse } from '../classfile/annotation-values.ts';
import type { MethodType } from '../classfile/descriptors.ts';
import type { Instruction } from '../classfile/instructions.ts';
import type { InternalName } from '../classfile/names.ts';
import type { HookBody } from '../hooks/hook-body.ts';
import { addedParameters, type Composable, sourceParameters } from '../kotlin/composables.ts';
import type { UnboxedResult } from '../kotlin/results.ts';
import type { Placement } from './added-methods.ts';
import type { Callee } from './callee.ts';
import type { ClassEditor } from './class-editor.ts';
import type { AnnotationFacts } from './class-plan.ts';
import type { LambdaState } from './lambda-state.ts';

export interface KotlinResult {
  readonly unboxed?: UnboxedResult;
  /** Pushes what a suspend function gives where an `@Around` hook returns null. */
  readonly zero?: readonly Instruction[];
}

/** The method that an `@Around` hook wraps. */
interface WrappedMethod extends MethodType {
  readonly name: string;
  /** The class whose source declares the method. */
  readonly className: InternalName;
  readonly parameterNames: () => readonly string[];
  /** The annotation that chose the method, for a hook that asks for the annotation's elements. */
  readonly annotation: () => { readonly use?: AnnotationUse; readonly facts?: AnnotationFacts };
}

/** What `Site` tells a hook with parameters of its own. The defaults are the woven class and the hook's own names. */
export interface SiteFacts {
  readonly name: string;
  readonly className?: InternalName;
  readonly parameterNames?: () => readonly string[];
}

export interface Binding {
  /** The parameters that come before the hook's own: a receiver, or what a lambda captures. */
  readonly leading: readonly string[];
  /** Pushes the target object. */
  readonly receiver: readonly Instruction[];
  readonly next: Callee;
  /** Only for `@Around` and `@AroundCalls`, whose copies take these parameters and return this type. */
  readonly wrapped?: WrappedMethod;
  readonly site?: SiteFacts;
  /** Only for `@AroundCalls`. Any other hook names what it calls. */
  readonly calledName?: string;
  readonly result?: KotlinResult;
  /** The target is a composable, whose composer and masks the copy takes after the parameters that the hook sees. */
  readonly composable?: Composable;
  /** Only for a lambda: where the fields that its hooks use are kept. */
  readonly lambdaState?: LambdaState;
  /** Where the hook's copy goes, if that is a method of its own. */
  readonly placement?: Placement;
}

/** A hook's copy for one target. */
export interface Copy {
  readonly editor: ClassEditor;
  readonly body: HookBody;
  readonly binding: Binding;
  /** The code that makes the closure, once its class has been generated. */
  closure?: readonly Instruction[];
}

/** The parameters as the copy holds them, from slot 0 on. */
export function heldParameters({ body, binding }: Copy): string[] {
  return [...binding.leading, ...(binding.wrapped?.parameters ?? forTarget(body.heldAs, binding))];
}

/** A hook's own parameter types, ending as its target's do. */
export function forTarget(types: readonly string[], { composable }: Pick<Binding, 'composable'>): readonly string[] {
  return composable ? [...sourceParameters(types), ...addedParameters(composable)] : types;
}
