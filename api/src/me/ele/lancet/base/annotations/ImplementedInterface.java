package me.ele.lancet.base.annotations;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import me.ele.lancet.base.Scope;

/**
 * Chooses classes by the interfaces that they implement. On a class, the annotation applies to the hooks that have no
 * selector of their own.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.METHOD, ElementType.TYPE})
public @interface ImplementedInterface {
    /** Binary names of interfaces. A class must be in the scope of every one. */
    String[] value();

    /** How far from each interface a chosen class may be. */
    Scope scope() default Scope.SELF;
}
