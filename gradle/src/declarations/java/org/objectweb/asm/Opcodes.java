package org.objectweb.asm;

public interface Opcodes {
    int ASM9 = 9 << 16;
}
