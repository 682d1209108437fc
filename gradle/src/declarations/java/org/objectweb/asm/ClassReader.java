package org.objectweb.asm;

public class ClassReader {
    public static final int SKIP_FRAMES = 4;
    public static final int EXPAND_FRAMES = 8;

    public ClassReader(byte[] bytes) {}

    public native String getSuperName();

    public native void accept(ClassVisitor visitor, int flags);
}
