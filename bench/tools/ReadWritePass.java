import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;

/**
 * What any transform that shows each instruction to an ASM visitor pays before it weaves anything.
 * Usage: ReadWritePass OUTPUT_FOLDER INPUT...
 */
public final class ReadWritePass {
    public static void main(String[] args) throws Exception {
        // The largest input starts first, so that no core is left with it at the end.
        Comparator<Path> bySize = Comparator.comparingLong(input -> input.toFile().length());
        List<Callable<Void>> jobs = new ArrayList<>();
        for (Path input : Stream.of(args).skip(1).map(Path::of).sorted(bySize.reversed()).toList()) {
            jobs.add(() -> {
                try (Output output = new Output(Path.of(args[0]).resolve(input.getFileName()))) {
                    Inputs.read(input, (name, bytes) -> output.put(name, Inputs.isClass(name) ? rewrite(bytes) : bytes));
                }
                return null;
            });
        }
        Cores.run(jobs);
    }

    private static byte[] rewrite(byte[] original) {
        ClassReader reader = new ClassReader(original);
        ClassWriter writer = new ClassWriter(reader, 0);
        reader.accept(new EveryInstruction(writer), 0);
        return writer.toByteArray();
    }

    /** ASM copies a method unread if its visitor is the writer's own, so each one gets a wrapper. */
    private static final class EveryInstruction extends ClassVisitor {
        EveryInstruction(ClassVisitor next) {
            super(Opcodes.ASM9, next);
        }

        @Override
        public MethodVisitor visitMethod(int access, String name, String type, String signature, String[] exceptions) {
            return new MethodVisitor(api, cv.visitMethod(access, name, type, signature, exceptions)) {};
        }
    }
}
