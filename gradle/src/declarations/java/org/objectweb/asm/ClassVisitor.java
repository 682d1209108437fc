package org.objectweb.asm;

public abstract class ClassVisitor {
    protected ClassVisitor(int api, ClassVisitor next) {}

    public native void visit(int version, int access, String name, String signature, String parent, String[] interfaces);

    public native void visitAttribute(Attribute attribute);

    public native MethodVisitor visitMethod(int access, String name, String descriptor, String signature, String[] thrown);

    public native void visitEnd();
}
