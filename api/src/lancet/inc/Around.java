package lancet.inc;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Marks a {@code static Object hook()} that wraps methods of any signature, except bridges and synthetic methods.
 * {@code Origin.call()} returns the boxed result, or null for {@code void}, and {@link Site} describes the method.
 * {@code @TargetClass} and {@code @ImplementedInterface} narrow the classes.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface Around {
    /** The binary name of an annotation, of class or runtime retention, that a method must carry. */
    String annotatedWith() default "";

    /** A {@link java.util.regex.Pattern} that a method's whole name must match. */
    String methods() default "";

    /** Also wraps the methods of a class that carries the annotation itself. */
    boolean onClasses() default false;

    /** Also wraps the methods that override a method with the annotation. The hook runs once for each call. */
    boolean inherited() default false;

    /**
     * Also wraps constructors, under the name {@code <init>}. The hook goes around what follows the {@code super(...)}
     * or {@code this(...)} call, field initialisers included.
     */
    boolean constructors() default false;
}
