package lancet.inc;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Marks a {@code static Object hook()} that wraps the calls to methods of any signature, and the references to those
 * methods. {@code @TargetClass} or {@code @ImplementedInterface} chooses the classes that are called, as for
 * {@code @Proxy}, and {@link Within} chooses the callers. {@code Origin.call()} returns the boxed result, or null for
 * {@code void}, and {@link Site} describes the call.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface AroundCalls {
    /** A {@link java.util.regex.Pattern} that the called method's whole name must match. */
    String methods() default "";
}
