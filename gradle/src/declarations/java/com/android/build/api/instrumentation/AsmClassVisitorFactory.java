package com.android.build.api.instrumentation;

import org.gradle.api.provider.Property;
import org.objectweb.asm.ClassVisitor;

public interface AsmClassVisitorFactory<P extends InstrumentationParameters> extends java.io.Serializable {
    Property<P> getParameters();

    boolean isInstrumentable(ClassData data);

    ClassVisitor createClassVisitor(ClassContext context, ClassVisitor next);
}
