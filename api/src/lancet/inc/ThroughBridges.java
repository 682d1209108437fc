package lancet.inc;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Makes a hook with {@code @Insert} wrap overrides with narrower types too, once for each call. Without this annotation
 * only the compiler's bridge method is wrapped, so a direct call of the override bypasses the hook.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface ThroughBridges {}
