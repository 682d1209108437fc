package lancet.inc;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Limits the classes whose code a hook changes. In a pattern, {@code *} stands for part of a name and {@code **} for
 * any number of packages, and naming a class also names its nested classes. A hook's own {@code @Within} replaces the
 * one on the hook's class.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.METHOD, ElementType.TYPE})
public @interface Within {
    /** The classes that may be changed. By default, all classes may. */
    String[] value() default {};

    /** The classes that are left alone, whatever {@link #value} says. */
    String[] except() default {};
}
