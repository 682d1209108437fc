package me.ele.lancet.base.annotations;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import me.ele.lancet.base.Scope;

/**
 * Chooses classes by name or by superclass. On a class, the annotation applies to the hooks that have no selector of
 * their own.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.METHOD, ElementType.TYPE})
public @interface TargetClass {
    /** A binary name, such as {@code a.Outer$Inner}. */
    String value();

    /** Which of the named class and its subclasses are chosen. */
    Scope scope() default Scope.SELF;
}
