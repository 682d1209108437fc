package lancet.inc;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Orders the hooks that wrap the same place. A hook with a lower number is further out, so it starts first and ends
 * last. A hook's own {@code @HookOrder} replaces the one on the hook's class, and a hook with neither has 0.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.METHOD, ElementType.TYPE})
public @interface HookOrder {
    /** The hook's place. Hooks with equal numbers are ordered by the names of their classes. */
    int value();
}
