import static java.lang.classfile.ClassFile.*;

import java.lang.classfile.*;
import java.lang.classfile.attribute.*;
import java.lang.module.ModuleFinder;
import java.lang.module.ModuleReference;
import java.net.URI;
import java.nio.file.*;
import java.util.*;

/**
 * Prints a line for each public type of Java SE in this JDK, and for each of their supertypes: its name and, in Base64,
 * a class file with only what planning reads. That is the public and protected members, and the code of bridges.
 */
public class JdkStubs {
    static final int VISIBLE = ACC_PUBLIC | ACC_PROTECTED;
    static final ClassFile FILES = ClassFile.of(ConstantPoolSharingOption.NEW_POOL, DebugElementsOption.DROP_DEBUG, LineNumbersOption.DROP_LINE_NUMBERS);

    public static void main(String[] args) throws Exception {
        Map<String, ClassModel> all = new HashMap<>();
        Deque<String> wanted = new ArrayDeque<>();
        for (ModuleReference module : ModuleFinder.ofSystem().findAll()) {
            String name = module.descriptor().name();
            if (!name.startsWith("java.")) continue;
            List<String> exported = module.descriptor().exports().stream().filter(each -> !each.isQualified()).map(each -> each.source()).toList();
            for (Path file : Files.walk(Path.of(URI.create("jrt:/" + name))).filter(each -> each.toString().endsWith(".class")).toList()) {
                ClassModel type = FILES.parse(Files.readAllBytes(file));
                all.put(type.thisClass().asInternalName(), type);
                if ((type.flags().flagsMask() & ACC_PUBLIC) != 0 && exported.contains(type.thisClass().asSymbol().packageName())) {
                    wanted.add(type.thisClass().asInternalName());
                }
            }
        }
        Map<String, byte[]> stubs = new TreeMap<>();
        for (String name; (name = wanted.poll()) != null; ) {
            if (stubs.containsKey(name)) continue;
            ClassModel type = all.get(name);
            stubs.put(name, FILES.transformClass(type, JdkStubs::strip));
            type.superclass().ifPresent(each -> wanted.add(each.asInternalName()));
            type.interfaces().forEach(each -> wanted.add(each.asInternalName()));
        }
        stubs.forEach((name, bytes) -> System.out.println(name + " " + Base64.getEncoder().encodeToString(bytes)));
    }

    static void strip(ClassBuilder stub, ClassElement element) {
        switch (element) {
            case FieldModel field when (field.flags().flagsMask() & VISIBLE) != 0 ->
                stub.transformField(field, FieldTransform.dropping(each -> each instanceof Attribute && !(each instanceof ConstantValueAttribute)));
            case MethodModel method when (method.flags().flagsMask() & VISIBLE) != 0 -> {
                boolean isBridge = (method.flags().flagsMask() & ACC_BRIDGE) != 0;
                stub.transformMethod(method, MethodTransform.dropping(each -> !(each instanceof CodeModel ? isBridge : isKept(each))));
            }
            case FieldModel _, MethodModel _ -> {}
            default -> {
                if (isKept(element)) stub.with(element);
            }
        }
    }

    static boolean isKept(ClassFileElement element) {
        return !(element instanceof Attribute) || element instanceof SignatureAttribute
                || element instanceof ExceptionsAttribute || element instanceof AnnotationDefaultAttribute;
    }
}
