package lancet.inc.maven;

import java.io.File;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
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
import org.apache.maven.project.MavenProject;
import org.eclipse.aether.SessionData;

/**
 * Gives a module's woven dependencies to the goals that run after {@code weave}.
 *
 * <p>Maven may resolve a module's dependencies again before any goal, and shares the result between forked and repeated
 * builds. So nothing that Maven resolved is changed. Instead, each goal gets copies of the artifacts that point to the
 * woven files. The copies are set after Maven has resolved the goal's dependencies and before it configures the goal,
 * and are removed when the goal ends.
 */
final class WovenDependencies {
    /** The Assembly plug-in ignores the module's dependencies and asks the repository system itself. */
    private static final String ASSEMBLY = "org.apache.maven.plugins:maven-assembly-plugin";

    /** By module, the woven file for each dependency. A forked build has another project object with the same id. */
    private final Map<String, Map<String, File>> modules = new ConcurrentHashMap<>();

    /** What to undo when the goal that is running on this thread ends. */
    private final ThreadLocal<List<Runnable>> undoSteps = ThreadLocal.withInitial(ArrayList::new);

    final BuildCacheExtension buildCache;

    private WovenDependencies(MavenSession session) {
        buildCache = new BuildCacheExtension(session);
    }

    /** The build's one instance, which listens from its first use on. */
    static WovenDependencies of(MavenSession session) {
        MavenExecutionRequest request = session.getRequest();
        synchronized (request) {
            SessionData data = session.getRepositorySession().getData();
            WovenDependencies instance = (WovenDependencies) data.get(WovenDependencies.class);
            if (instance == null) {
                instance = new WovenDependencies(session);
                data.set(WovenDependencies.class, instance);
                request.setExecutionListener(instance.listenBefore(request.getExecutionListener()));
            }
            return instance;
        }
    }

    static String keyOf(Artifact artifact) {
        return keyOf(RepositoryUtils.toArtifact(artifact));
    }

    static String keyOf(org.eclipse.aether.artifact.Artifact artifact) {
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
            else if (method.getName().matches("projectSucceeded|projectFailed")) buildCache.ended(((ExecutionEvent) arguments[0]).getProject());
            return forward(next, method, arguments);
        });
    }

    // Assembly still reads the direct dependencies through the deprecated pair of methods.
    @SuppressWarnings("deprecation")
    private void start(ExecutionEvent event) {
        MavenProject project = event.getProject();
        String plugin = event.getMojoExecution().getMojoDescriptor().getPluginDescriptor().getPluginLookupKey();
        Map<String, File> woven = project == null ? null : modules.get(project.getId());
        if (woven == null || woven.isEmpty() || plugin.equals(WeaverMojo.PLUGIN_KEY)) return;

        Set<Artifact> all = project.getArtifacts();
        Set<Artifact> direct = project.getDependencyArtifacts();
        project.setArtifacts(wovenCopies(all, woven));
        if (direct != null) project.setDependencyArtifacts(wovenCopies(direct, woven));
        undoSteps.get().add(() -> project.setArtifacts(all));
        undoSteps.get().add(() -> project.setDependencyArtifacts(direct));
        if (plugin.equals(ASSEMBLY)) undoSteps.get().add(WovenResolution.redirect(event, woven));
    }

    private void end() {
        undoSteps.get().forEach(Runnable::run);
        undoSteps.remove();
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

    static Object forward(Object target, Method method, Object[] arguments) throws Throwable {
        try {
            return method.invoke(target, arguments);
        } catch (InvocationTargetException thrown) {
            throw thrown.getCause();
        }
    }
}
