package me.ele.lancet.base.annotations;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Wraps the body of a method in each chosen class among the inputs.
 *
 * <p>The hook must have the target's parameter types, return type and {@code static} flag. Choose classes with
 * {@link TargetClass} or {@link ImplementedInterface}. Platform classes are never woven: use {@link Proxy} for those.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface Insert {
    /** The name of the method to wrap. */
    String value();

    /**
     * If true, a class that only inherits the method gets an override that calls {@code super}, and the hook wraps that
     * override.
     */
    boolean mayCreateSuper() default false;
}
