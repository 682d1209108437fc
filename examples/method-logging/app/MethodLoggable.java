package app;

import java.lang.annotation.ElementType;
import java.lang.annotation.Target;

/** The method prints its name and its arguments whenever it is called. */
@Target(ElementType.METHOD)
public @interface MethodLoggable {}
