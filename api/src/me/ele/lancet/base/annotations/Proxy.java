package me.ele.lancet.base.annotations;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Wraps each call to a method, and each method reference, whose owner at the call site is a chosen class.
 *
 * <p>The hook must have the target's parameter types, return type and {@code static} flag. The callers change and the
 * target does not, so the target may be a platform class. {@link NameRegex} limits the callers.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface Proxy {
    /** The name of the method, or {@code "<init>"} to wrap {@code new} with a static hook that returns the class. */
    String value();
}
