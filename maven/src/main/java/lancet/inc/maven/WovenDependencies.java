package lancet.inc.maven;

import java.io.File;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.maven.RepositoryUtils;
import org.apache.maven.artifact.Artifact;
import org.apache.maven.artifact.ArtifactUtils;
import org.apache.maven.execution.AbstractExecutionListener;
import org.apache.maven.execution.ExecutionEvent;
import org.apache.maven.execution.ExecutionListener;
import org.apache.maven.execution.MavenExecutionRequest;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.plugin.descriptor.PluginDescriptor;
import org.apache.maven.project.MavenProject;
import org.eclipse.aether.DefaultRepositorySystemSession;
import org.eclipse.aether.RepositorySystemSession;
import org.eclipse.aether.SessionData;
import org.eclipse.aether.repository.WorkspaceReader;

/**
 * Shows the later goals of a module its woven dependencies.
 *
 * <p>Maven may resolve a module's dependencies again before any goal, and shares the result between forked and repeated
 * builds. So nothing that Maven resolved is changed. Each goal gets copies that point to the woven files, in the moment
 * between its resolution and its configuration, and loses them when it ends.
 */
final class WovenDependencies {
    /** This plug-in ignores the module's dependencies and asks the repository system itself. */
    private static final String ASSEMBLY = "org.apache.maven.plugins:maven-assembly-plugin";

    private static final String CANNOT_REDIRECT = "Under this version of Maven, lancet-inc cannot make the Assembly"
            + " plug-in take the woven dependencies. Pack target/lancet-inc/woven with a <fileSet>, or use Shade.";

    /** By module, the woven file for each dependency. A forked build has another project object with the same id. */
    private final Map<String, Map<String, File>> modules = new ConcurrentHashMap<>();

    private final ThreadLocal<Goal> running = new ThreadLocal<>();
    private final Set<RepositorySystemSession> redirectedSessions = new LinkedHashSet<>();

    /** A goal that has been given woven dependencies. */
    private static final class Goal {
        PluginDescriptor plugin;
        Map<String, File> woven;
        Runnable undo;
    }

    /** The build's one instance, which listens from its first use on. */
    static WovenDependencies of(MavenSession session) {
        MavenExecutionRequest request = session.getRequest();
        synchronized (request) {
            SessionData data = session.getRepositorySession().getData();
            WovenDependencies instance = (WovenDependencies) data.get(WovenDependencies.class);
            if (instance == null) {
                instance = new WovenDependencies();
                data.set(WovenDependencies.class, instance);
                request.setExecutionListener(instance.listenBefore(request.getExecutionListener()));
            }
            return instance;
        }
    }

    static String keyOf(Artifact artifact) {
        return keyOf(RepositoryUtils.toArtifact(artifact));
    }

    private static String keyOf(org.eclipse.aether.artifact.Artifact artifact) {
        return String.join(
                ":",
                artifact.getGroupId(),
                artifact.getArtifactId(),
                artifact.getExtension(),
                artifact.getClassifier(),
                artifact.getBaseVersion());
    }

    /** {@code woven} has a file for the {@link #keyOf key} of each dependency. */
    void set(MavenProject project, Map<String, File> woven) {
        modules.put(project.getId(), woven);
    }

    private ExecutionListener listenBefore(ExecutionListener given) {
        ExecutionListener next = given == null ? new AbstractExecutionListener() : given;
        Class<?>[] types = {ExecutionListener.class};
        return (ExecutionListener) Proxy.newProxyInstance(types[0].getClassLoader(), types, (self, method, arguments) -> {
            if (method.getName().equals("mojoStarted")) start((ExecutionEvent) arguments[0]);
            else if (method.getName().matches("mojoSucceeded|mojoFailed")) end();
            return forward(next, method, arguments);
        });
    }

    // Assembly still reads the direct dependencies through the deprecated pair of methods.
    @SuppressWarnings("deprecation")
    private void start(ExecutionEvent event) {
        MavenProject project = event.getProject();
        Goal goal = new Goal();
        goal.plugin = event.getMojoExecution().getMojoDescriptor().getPluginDescriptor();
        goal.woven = project == null ? null : modules.get(project.getId());
        if (goal.woven == null || goal.plugin.getPluginLookupKey().equals(WeaverMojo.PLUGIN_KEY)) return;

        Set<Artifact> all = project.getArtifacts();
        Set<Artifact> direct = project.getDependencyArtifacts();
        project.setArtifacts(wovenCopies(all, goal.woven));
        if (direct != null) project.setDependencyArtifacts(wovenCopies(direct, goal.woven));
        goal.undo = () -> {
            project.setArtifacts(all);
            project.setDependencyArtifacts(direct);
        };
        running.set(goal);
        if (goal.plugin.getPluginLookupKey().equals(ASSEMBLY)) redirectResolution(event.getSession());
    }

    private void end() {
        Goal goal = running.get();
        running.remove();
        if (goal != null) goal.undo.run();
    }

    private static Set<Artifact> wovenCopies(Set<Artifact> artifacts, Map<String, File> woven) {
        Set<Artifact> copies = new LinkedHashSet<>();
        for (Artifact artifact : artifacts) {
            File file = woven.get(keyOf(artifact));
            // The file is gone after a `clean` later on the same command line, until the module is woven again.
            if (file == null || !file.exists()) {
                copies.add(artifact);
                continue;
            }
            Artifact copy = ArtifactUtils.copyArtifact(artifact);
            copy.setFile(file);
            copies.add(copy);
        }
        return copies;
    }

    /**
     * Puts the woven files in front of the reactor's, where the repository system looks before the local repository.
     * Maven has no public way to do so once the build has started, so this replaces a field of the session.
     */
    private synchronized void redirectResolution(MavenSession session) {
        RepositorySystemSession present = session.getRepositorySession();
        WorkspaceReader reactor = present.getWorkspaceReader();
        if (redirectedSessions.contains(present)) return;
        DefaultRepositorySystemSession redirected = new DefaultRepositorySystemSession(present);
        redirected.setWorkspaceReader(wovenFirst(reactor));
        redirectedSessions.add(redirected);
        try {
            for (Field field : MavenSession.class.getDeclaredFields()) {
                if (field.getType() != RepositorySystemSession.class) continue;
                field.setAccessible(true);
                field.set(session, redirected);
            }
        } catch (IllegalAccessException refused) {
            throw new IllegalStateException(CANNOT_REDIRECT, refused);
        }
        if (session.getRepositorySession() != redirected) throw new IllegalStateException(CANNOT_REDIRECT);
    }

    private WorkspaceReader wovenFirst(WorkspaceReader reactor) {
        // Maven asks the reader for more through interfaces that differ between its versions.
        Set<Class<?>> types = new LinkedHashSet<>();
        for (Class<?> type = reactor.getClass(); type != null; type = type.getSuperclass()) {
            types.addAll(Arrays.asList(type.getInterfaces()));
        }
        ClassLoader loader = reactor.getClass().getClassLoader();
        return (WorkspaceReader) Proxy.newProxyInstance(loader, types.toArray(new Class<?>[0]), (self, method, arguments) -> {
            File file = method.getName().matches("findArtifact(Path)?") ? find(arguments[0]) : null;
            if (file == null) return forward(reactor, method, arguments);
            return method.getReturnType() == File.class ? file : file.toPath();
        });
    }

    private File find(Object artifact) {
        Goal goal = running.get();
        // Until the plug-in has its class loader, Maven is resolving the plug-in's own libraries, which must be unwoven.
        if (goal == null || goal.plugin.getClassRealm() == null) return null;
        if (!goal.plugin.getPluginLookupKey().equals(ASSEMBLY)) return null;
        return goal.woven.get(keyOf((org.eclipse.aether.artifact.Artifact) artifact));
    }

    private static Object forward(Object target, Method method, Object[] arguments) throws Throwable {
        try {
            return method.invoke(target, arguments);
        } catch (InvocationTargetException thrown) {
            throw thrown.getCause();
        }
    }
}
