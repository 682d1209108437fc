package lancet.inc;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Limits the classes whose code a hook changes. In a pattern, {@code *} stands for part of a name and {@code **} for any
 * number of packages, and a class covers those nested in it. On a hook it replaces the one on the hook's class.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.METHOD, ElementType.TYPE})
public @interface Within {
    /** The classes that may be changed. Left out, all may. */
    String[] value() default {};

    /** The classes that are left alone, whatever {@link #value} says. */
    String[] except() default {};
}
