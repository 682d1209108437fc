package lancet.inc;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Makes {@code Origin.call()} return as soon as a Kotlin suspend function first suspends, so that the whole hook runs on
 * one thread. That suits trace sections, locks and thread-local values. The result may then be
 * {@code COROUTINE_SUSPENDED}, which the hook must return as it is.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface UntilSuspended {}
