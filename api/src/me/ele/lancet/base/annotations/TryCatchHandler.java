package me.ele.lancet.base.annotations;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Marks a {@code public static Throwable hook(Throwable)} to call on entry to each exception handler, {@code finally}
 * included. The handler goes on with the exception that the hook returns. {@link NameRegex} limits the classes.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface TryCatchHandler {}
