package lancet.inc.maven;

import com.google.gson.Gson;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import lancet.inc.launcher.LaunchException;
import org.apache.maven.artifact.Artifact;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.plugins.annotations.Component;
import org.apache.maven.plugins.annotations.LifecyclePhase;
import org.apache.maven.plugins.annotations.Mojo;
import org.apache.maven.plugins.annotations.Parameter;
import org.apache.maven.plugins.annotations.ResolutionScope;
import org.apache.maven.project.MavenProject;
import org.apache.maven.project.MavenProjectHelper;
import org.apache.maven.toolchain.ToolchainManager;
import org.eclipse.aether.RepositorySystem;

/** The goal {@code weave}: weaves a module's classes in place, and its run-time dependencies into copies. */
@Mojo(name = "weave", defaultPhase = LifecyclePhase.PROCESS_CLASSES, threadSafe = true,
        requiresDependencyResolution = ResolutionScope.COMPILE_PLUS_RUNTIME)
public final class WeaveMojo extends WeaverMojo {
    private static final String RUN_TIME = "compile|runtime";

    @Component
    private MavenProjectHelper projectHelper;

    @Component
    private RepositorySystem repositories;

    @Component
    private ToolchainManager toolchains;

    /** Fails the build on warnings. */
    @Parameter(property = "lancet-inc.strict", defaultValue = "false")
    private boolean strict;

    /** Lets a debugger step through the source of hooks. */
    @Parameter(property = "lancet-inc.debugHooks", defaultValue = "false")
    private boolean debugHooks;

    /** Patterns of the only classes to weave, such as com.shop.**. */
    @Parameter(property = "lancet-inc.includes")
    private List<String> includes;

    /** Patterns of classes never to weave. */
    @Parameter(property = "lancet-inc.excludes")
    private List<String> excludes;

    /** Hooks or hook classes to switch off. */
    @Parameter(property = "lancet-inc.disabledHooks")
    private List<String> disabledHooks;

    /** A lancet-inc.config.json, for plug-ins and the remote cache. */
    @Parameter(property = "lancet-inc.configFile")
    private File configFile;

    /** Further arguments of lancet-inc weave, one in each element. */
    @Parameter(property = "lancet-inc.args")
    private List<String> args;

    /** Requirements for the JDK of the hierarchy. By default the compiler's. */
    @Parameter
    private Map<String, String> jdkToolchain;

    /** The parts of the weaver's JSON report that this goal reads. */
    private static final class Report {
        List<Output> outputs;
        List<String> rewoven;
        int classes;
        int woven;
        int written;
    }

    private static final class Output {
        String output;
    }

    /** What {@code lancet-inc woven} prints. */
    private static final class WovenList {
        List<WovenClass> classes;
    }

    private static final class WovenClass {
        String file;
    }

    @Override
    void run() throws IOException, InterruptedException, LaunchException, MojoFailureException {
        ModuleClasses classes = new ModuleClasses(project, this::wovenAmong);
        WovenDependencies.of(session).set(project, Collections.emptyMap());
        Map<String, Path> dependencies = skip ? Collections.emptyMap() : runtimeDependencies();
        if (skip || (!classes.exists() && dependencies.isEmpty())) {
            getLog().info(skip ? "Weaving is skipped." : "Nothing to weave.");
            if (Files.exists(wovenFolder())) outdateAllJars();
            classes.restore();
            Folders.deleteAll(wovenFolder());
            return;
        }

        // The module's classes come first, as they do on a class path.
        Path unwoven = classes.unwovenCopy();
        List<String> arguments = new ArrayList<>();
        arguments.add(unwoven.toString());
        for (Path dependency : dependencies.values()) arguments.add(dependency.toString());
        arguments.add(nameOption(unwoven, project.getArtifact()));
        for (Artifact dependency : dependenciesIn(RUN_TIME)) {
            arguments.add(nameOption(dependencies.get(WovenDependencies.keyOf(dependency)), dependency));
        }
        addOptions(arguments);
        Report report = new Gson().fromJson(command("weave", arguments), Report.class);
        if (report.written > 0) outdateJars();

        int ownWoven = classes.install(unwoven, outputOf(report, 0));
        attach(classes.originalsFile());
        Map<String, File> woven = new HashMap<>();
        for (String key : dependencies.keySet()) woven.put(key, outputOf(report, woven.size() + 1).toFile());
        WovenDependencies.of(session).set(project, woven);

        getLog().info(report.woven + " of " + report.classes + " classes are woven, " + report.rewoven.size() + " anew.");
        if (SitesCheckMojo.isCheckDue(session, project)) SitesCheckMojo.check(this);
        if (report.woven == ownWoven) return;
        warnOfDependents();
        if (WovenDependencies.of(session).buildCache.keepOut(project)) {
            getLog().info("Its dependencies are woven, so the build cache extension will not store this module.");
        }
    }

    private Set<Path> wovenAmong(Collection<Path> files) throws IOException, InterruptedException, LaunchException {
        List<String> arguments = files.stream().map(Path::toString).collect(Collectors.toList());
        arguments.add("--json");
        WovenList list = new Gson().fromJson(commandWithoutCache("woven", arguments), WovenList.class);
        return list.classes.stream().map(each -> Paths.get(each.file)).collect(Collectors.toSet());
    }

    private Path outputOf(Report report, int input) {
        return project.getBasedir().toPath().resolve(report.outputs.get(input).output);
    }

    private List<Artifact> dependenciesIn(String scopes) {
        return project.getArtifacts().stream()
                .filter(artifact -> artifact.getScope().matches(scopes))
                .filter(artifact -> artifact.getArtifactHandler().isAddedToClasspath())
                // A sibling module with no sources has no class folder.
                .filter(artifact -> artifact.getFile() != null && artifact.getFile().exists())
                .collect(Collectors.toList());
    }

    private Map<String, Path> runtimeDependencies() throws IOException, MojoFailureException {
        Unweaving unweaving = new Unweaving(session, project, repositories);
        Map<String, Path> files = new LinkedHashMap<>();
        for (Artifact dependency : dependenciesIn(RUN_TIME)) {
            files.put(WovenDependencies.keyOf(dependency), unweaving.unwoven(dependency));
        }
        return files;
    }

    /** Has reports call an input by its coordinates. */
    private static String nameOption(Path input, Artifact artifact) {
        String coordinates = artifact.getGroupId() + ":" + artifact.getArtifactId() + ":" + artifact.getBaseVersion();
        return "--library-name=" + input + "=" + coordinates + (artifact.hasClassifier() ? ":" + artifact.getClassifier() : "");
    }

    private void addOptions(List<String> arguments) throws MojoFailureException {
        arguments.add("--json");
        arguments.add("--out=" + wovenFolder());
        arguments.add("--classpath=" + JdkHome.find(session, project, toolchains, jdkToolchain));
        for (Artifact provided : dependenciesIn("provided|system")) arguments.add("--classpath=" + provided.getFile());
        if (strict) arguments.add("--strict");
        if (debugHooks) arguments.add("--debug-hooks");
        if (configFile != null) arguments.add("--config=" + configFile);
        addEach(arguments, "--include=", includes);
        addEach(arguments, "--exclude=", excludes);
        addEach(arguments, "--disable=", disabledHooks);
        addEach(arguments, "", args);
    }

    /** Skips empty elements, such as one that refers to an empty property. */
    static void addEach(List<String> arguments, String flag, List<String> values) {
        if (values == null) return;
        for (String value : values) {
            if (value != null && !value.trim().isEmpty()) arguments.add(flag + value.trim());
        }
    }

    /**
     * Makes Maven build the module's jars again. The Jar plug-in keeps a jar that is newer than the module's classes.
     * But Shade and Spring Boot have put the dependencies into that jar, and would keep those copies even though the
     * woven dependencies have changed.
     */
    private void outdateJars() throws IOException {
        String finalName = project.getBuild().getFinalName();
        File[] jars = new File(project.getBuild().getDirectory()).listFiles((folder, name) -> name.endsWith(".jar"));
        for (File jar : jars == null ? new File[0] : jars) {
            if (jar.getName().startsWith(finalName)) outdate(jar);
        }
    }

    /**
     * Makes plug-ins such as War copy the dependencies again. They keep their woven copy unless the source is newer,
     * and the unwoven source is older.
     */
    private void outdateAllJars() throws IOException {
        Path target = workFolder(project).getParent();
        for (String name : Folders.names(target)) {
            if (name.endsWith(".jar") && !name.startsWith("lancet-inc/")) outdate(target.resolve(name).toFile());
        }
    }

    private static void outdate(File jar) throws IOException {
        if (!jar.setLastModified(0)) Files.delete(jar.toPath());
    }

    /** A build that weaves this module as a dependency needs its original classes. */
    private void attach(Path originals) {
        File file = originals.toFile();
        boolean isAttached = project.getAttachedArtifacts().stream().anyMatch(each -> file.equals(each.getFile()));
        if (file.exists() && !isAttached) projectHelper.attachArtifact(project, "zip", Originals.CLASSIFIER, file);
    }

    /**
     * Warns of dependent modules without the plug-in. Maven resolves each module's dependencies separately, so those
     * modules would run this one with unwoven libraries.
     */
    private void warnOfDependents() {
        List<String> names = session.getProjectDependencyGraph().getDownstreamProjects(project, false).stream()
                .filter(module -> module.getPlugin(PLUGIN_KEY) == null && dependsOnThis(module))
                .map(MavenProject::getArtifactId)
                .collect(Collectors.toList());
        if (names.isEmpty()) return;
        getLog().warn("These modules depend on " + project.getArtifactId() + " but do not weave, so they will test and"
                + " package its dependencies unwoven: " + String.join(", ", names) + ". Add this plug-in to them too.");
    }

    private boolean dependsOnThis(MavenProject module) {
        return module.getDependencies().stream()
                .anyMatch(dependency -> dependency.getArtifactId().equals(project.getArtifactId())
                        && dependency.getGroupId().equals(project.getGroupId())
                        && dependency.getType().equals("jar"));
    }
}
