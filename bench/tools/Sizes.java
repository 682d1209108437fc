import java.nio.file.Path;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;

/**
 * Prints a line for each class: its name, its number of methods and its size in bytes.
 * Usage: Sizes INPUT
 */
public final class Sizes extends ClassVisitor {
    private int methods;

    private Sizes() {
        super(Opcodes.ASM9);
    }

    public static void main(String[] args) throws Exception {
        Inputs.read(Path.of(args[0]), (name, bytes) -> {
            ClassReader reader = new ClassReader(bytes);
            Sizes sizes = new Sizes();
            reader.accept(sizes, ClassReader.SKIP_CODE);
            System.out.println(reader.getClassName() + " " + sizes.methods + " " + bytes.length);
        });
    }

    @Override
    public MethodVisitor visitMethod(int access, String name, String type, String signature, String[] exceptions) {
        methods++;
        return null;
    }
}
