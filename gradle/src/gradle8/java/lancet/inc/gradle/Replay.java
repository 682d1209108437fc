package lancet.inc.gradle;

import java.util.Set;
import org.objectweb.asm.Attribute;
import org.objectweb.asm.ByteVector;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;

/** Passes classes through the ASM that the Android Gradle Plugin brings. */
final class Replay {
    private Replay() {}

    /**
     * Feeds a class to a visitor. ASM drops the unreferenced constants that say which hooks a class holds, so each one
     * becomes the name of an empty attribute. The JVM and D8 ignore those.
     */
    static void into(ClassVisitor next, byte[] bytes) {
        Set<String> stamps = Marks.stamps(bytes);
        new ClassReader(bytes).accept(new ClassVisitor(Opcodes.ASM9, next) {
            @Override
            public void visitAttribute(Attribute attribute) {
                stamps.remove(attribute.type);
                super.visitAttribute(attribute);
            }

            @Override
            public void visitEnd() {
                for (String stamp : stamps) super.visitAttribute(new Stamp(stamp));
                super.visitEnd();
            }
        }, ClassReader.EXPAND_FRAMES);
    }

    /** Leaves out what a pass through ASM may change: the pool's order, frames, stack sizes and unknown attributes. */
    static String digest(byte[] bytes) {
        ClassWriter writer = new ClassWriter(0);
        new ClassReader(bytes).accept(new ClassVisitor(Opcodes.ASM9, writer) {
            @Override
            public void visitAttribute(Attribute attribute) {}

            @Override
            public MethodVisitor visitMethod(int access, String name, String descriptor, String signature, String[] thrown) {
                return new MethodVisitor(Opcodes.ASM9, super.visitMethod(access, name, descriptor, signature, thrown)) {
                    @Override
                    public void visitMaxs(int maxStack, int maxLocals) {}
                };
            }
        }, ClassReader.SKIP_FRAMES);
        return Disk.sha256(writer.toByteArray());
    }

    static String superclassOf(byte[] bytes) {
        return new ClassReader(bytes).getSuperName();
    }

    /** Changes only the name in the class's header. */
    static byte[] withSuperclass(byte[] bytes, String superclass) {
        ClassWriter writer = new ClassWriter(0);
        into(new ClassVisitor(Opcodes.ASM9, writer) {
            @Override
            public void visit(int version, int access, String name, String signature, String parent, String[] interfaces) {
                super.visit(version, access, name, signature, superclass, interfaces);
            }
        }, bytes);
        return writer.toByteArray();
    }

    private static final class Stamp extends Attribute {
        Stamp(String name) {
            super(name);
        }

        @Override
        protected ByteVector write(ClassWriter writer, byte[] code, int codeLength, int maxStack, int maxLocals) {
            return new ByteVector();
        }
    }
}
