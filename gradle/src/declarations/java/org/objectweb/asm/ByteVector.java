package org.objectweb.asm;

public class ByteVector {}
