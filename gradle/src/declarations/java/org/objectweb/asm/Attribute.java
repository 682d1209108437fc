package org.objectweb.asm;

public abstract class Attribute {
    public String type;

    protected Attribute(String type) {}

    protected abstract ByteVector write(ClassWriter writer, byte[] code, int codeLength, int maxStack, int maxLocals);
}
