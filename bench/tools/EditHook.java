import java.nio.file.Files;
import java.nio.file.Path;
import org.objectweb.asm.AnnotationVisitor;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;

/**
 * Adds two instructions to the body of each hook on a method name. It needs no source, so any corpus will do.
 * Usage: EditHook CLASS_DIRECTORY TARGET_METHOD
 */
public final class EditHook extends ClassVisitor {
    private final String target;
    private boolean isEdited;

    private EditHook(ClassVisitor next, String target) {
        super(Opcodes.ASM9, next);
        this.target = target;
    }

    public static void main(String[] args) throws Exception {
        Path folder = Path.of(args[0]);
        Inputs.read(folder, (name, bytes) -> {
            if (!Inputs.isClass(name)) return;
            ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
            EditHook edit = new EditHook(writer, args[1]);
            new ClassReader(bytes).accept(edit, 0);
            if (edit.isEdited) Files.write(folder.resolve(name), writer.toByteArray());
        });
    }

    @Override
    public MethodVisitor visitMethod(int access, String name, String type, String signature, String[] exceptions) {
        return new MethodVisitor(api, cv.visitMethod(access, name, type, signature, exceptions)) {
            private boolean isChosen;

            @Override
            public AnnotationVisitor visitAnnotation(String annotation, boolean isVisible) {
                return new AnnotationVisitor(api, mv.visitAnnotation(annotation, isVisible)) {
                    @Override
                    public void visit(String element, Object value) {
                        isChosen |= target.equals(value);
                        av.visit(element, value);
                    }
                };
            }

            @Override
            public void visitCode() {
                mv.visitCode();
                if (!isChosen) return;
                mv.visitInsn(Opcodes.ICONST_0);
                mv.visitInsn(Opcodes.POP);
                isEdited = true;
            }
        };
    }
}
