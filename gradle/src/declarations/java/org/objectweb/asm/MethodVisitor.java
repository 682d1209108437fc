package org.objectweb.asm;

public abstract class MethodVisitor {
    protected MethodVisitor(int api, MethodVisitor next) {}

    public native void visitMaxs(int maxStack, int maxLocals);
}
