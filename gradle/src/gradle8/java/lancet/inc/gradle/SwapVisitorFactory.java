package lancet.inc.gradle;

import com.android.build.api.instrumentation.AsmClassVisitorFactory;
import com.android.build.api.instrumentation.ClassContext;
import com.android.build.api.instrumentation.ClassData;
import com.android.build.api.instrumentation.InstrumentationParameters;
import java.io.IOException;
import java.io.UncheckedIOException;
import javax.inject.Inject;
import org.gradle.api.GradleException;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.logging.Logging;
import org.gradle.api.provider.Property;
import org.gradle.api.provider.Provider;
import org.gradle.api.tasks.Input;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.Internal;
import org.gradle.api.tasks.PathSensitive;
import org.gradle.api.tasks.PathSensitivity;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Opcodes;

/**
 * Makes the visitors that put woven classes in place of the compiler's. The Android Gradle Plugin serializes it and
 * calls it from many threads, so it has no fields.
 */
abstract class SwapVisitorFactory implements AsmClassVisitorFactory<SwapVisitorFactory.Parameters> {
    private static final long serialVersionUID = 1;

    public interface Parameters extends InstrumentationParameters {
        @Internal
        Property<SwapService> getService();

        /** Whether the visitor swaps the project's classes, or those of its dependencies. */
        @Input
        Property<Boolean> getOfProject();

        /** Covers all that the woven classes depend on, other than the classes that they replace. */
        @Input
        Property<String> getPlanDigest();

        /** No files, but built by the weave task. */
        @InputFiles
        @PathSensitive(PathSensitivity.NONE)
        ConfigurableFileCollection getAfterWeaving();
    }

    @Inject
    public SwapVisitorFactory() {}

    static void configure(Parameters parameters, Provider<SwapService> service, boolean ofProject, Object weave) {
        parameters.getService().set(service);
        parameters.getOfProject().set(ofProject);
        parameters.getPlanDigest().set(service.map(new SwapService.PlanDigest(ofProject)));
        parameters.getAfterWeaving().builtBy(weave);
    }

    @Override
    public boolean isInstrumentable(ClassData data) {
        try {
            return swap().replaces(entryOf(data), getParameters().get().getOfProject().get());
        } catch (IOException cause) {
            throw new UncheckedIOException(cause);
        }
    }

    @Override
    public ClassVisitor createClassVisitor(ClassContext context, ClassVisitor next) {
        ClassWriter incoming = new ClassWriter(0);
        return new ClassVisitor(Opcodes.ASM9, incoming) {
            @Override
            public void visitEnd() {
                try {
                    swap().replace(entryOf(context.getCurrentClassData()), incoming.toByteArray(), next);
                } catch (GradleException refusal) {
                    // The Android Gradle Plugin wraps this, and Gradle then shows only the wrapper's message.
                    Logging.getLogger(SwapVisitorFactory.class).error("{}", refusal.getMessage());
                    throw refusal;
                } catch (IOException cause) {
                    throw new UncheckedIOException(cause);
                }
            }
        };
    }

    private Swap swap() {
        return getParameters().get().getService().get().swap();
    }

    /** A class of the unnamed package is called {@code .A} in a jar, and {@code A.class.A} in a folder. */
    private static String entryOf(ClassData data) {
        String name = data.getClassName();
        String simpleName = name.substring(name.lastIndexOf('.') + 1);
        boolean hasNoPackage = name.startsWith(".") || name.equals(simpleName + ".class." + simpleName);
        return (hasNoPackage ? simpleName : name.replace('.', '/')) + ".class";
    }
}
