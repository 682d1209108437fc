package lancet.inc.maven;

import java.io.File;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import org.apache.maven.execution.ExecutionEvent;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.plugin.descriptor.PluginDescriptor;
import org.eclipse.aether.DefaultRepositorySystemSession;
import org.eclipse.aether.RepositorySystemSession;
import org.eclipse.aether.artifact.Artifact;
import org.eclipse.aether.repository.WorkspaceReader;

/**
 * Gives the woven dependencies to a goal that resolves dependencies itself. They are served by the workspace reader,
 * ahead of the reactor's modules. The repository system asks that reader before the local repository.
 */
final class WovenResolution {
    private static final String CANNOT_REDIRECT = "Under this version of Maven, lancet-inc cannot make the Assembly"
            + " plug-in take the woven dependencies. Use Shade, or an earlier Maven.";

    private WovenResolution() {}

    /**
     * Takes the event of a goal that is starting, and returns an action that undoes the redirection. Each module has a
     * session of its own.
     */
    static Runnable redirect(ExecutionEvent event, Map<String, File> woven) {
        MavenSession session = event.getSession();
        PluginDescriptor plugin = event.getMojoExecution().getMojoDescriptor().getPluginDescriptor();
        RepositorySystemSession original = session.getRepositorySession();
        DefaultRepositorySystemSession redirected = new DefaultRepositorySystemSession(original);
        redirected.setWorkspaceReader(wovenFirst(original.getWorkspaceReader(), plugin, woven));
        replace(session, redirected);
        return () -> replace(session, original);
    }

    /** Uses reflection, since Maven has no public way to replace the repository session once the build has started. */
    private static void replace(MavenSession session, RepositorySystemSession repositories) {
        try {
            for (Field field : MavenSession.class.getDeclaredFields()) {
                if (field.getType() != RepositorySystemSession.class) continue;
                field.setAccessible(true);
                field.set(session, repositories);
            }
        } catch (IllegalAccessException refused) {
            throw new IllegalStateException(CANNOT_REDIRECT, refused);
        }
        if (session.getRepositorySession() != repositories) throw new IllegalStateException(CANNOT_REDIRECT);
    }

    private static WorkspaceReader wovenFirst(WorkspaceReader reactor, PluginDescriptor plugin, Map<String, File> woven) {
        InvocationHandler handler = (self, method, arguments) -> {
            // Until the plug-in has its class loader, Maven is resolving the plug-in's own libraries.
            boolean isForGoal = plugin.getClassRealm() != null && method.getName().matches("findArtifact(Path)?");
            File file = isForGoal ? woven.get(WovenDependencies.keyOf((Artifact) arguments[0])) : null;
            if (file == null) return WovenDependencies.forward(reactor, method, arguments);
            return method.getReturnType() == File.class ? file : file.toPath();
        };
        // Maven also asks the reader through other interfaces, which differ between its versions.
        Set<Class<?>> types = new LinkedHashSet<>();
        for (Class<?> type = reactor.getClass(); type != null; type = type.getSuperclass()) {
            types.addAll(Arrays.asList(type.getInterfaces()));
        }
        ClassLoader loader = reactor.getClass().getClassLoader();
        return (WorkspaceReader) Proxy.newProxyInstance(loader, types.toArray(new Class<?>[0]), handler);
    }
}
