package me.ele.lancet.base.annotations;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Gives the type that a parameter has in the target method, when the hook cannot name that type. Declare the parameter
 * itself with a supertype, such as {@code Object}.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.PARAMETER)
public @interface ClassOf {
    /** A binary name, with a pair of brackets for each array dimension: {@code a.B$C}, {@code a.B[][]}. */
    String value();
}
