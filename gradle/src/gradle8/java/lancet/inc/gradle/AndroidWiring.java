package lancet.inc.gradle;

import static lancet.inc.gradle.Dynamic.call;
import static lancet.inc.gradle.Dynamic.constant;
import static lancet.inc.gradle.Dynamic.function;

import java.io.File;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.gradle.api.Action;
import org.gradle.api.GradleException;
import org.gradle.api.Project;
import org.gradle.api.artifacts.Configuration;
import org.gradle.api.attributes.Attribute;
import org.gradle.api.file.RegularFile;
import org.gradle.api.provider.Provider;
import org.gradle.api.tasks.TaskProvider;

/**
 * Gives each variant, and each of its test components, a weave task. Its classes reach the Android Gradle Plugin (AGP)
 * in one of two ways:
 *
 * <ul>
 *   <li>Swapped in. The task runs beside AGP's class pipeline, and a class visitor replaces each class that weaving
 *       changed. AGP's incremental dexing and its cache of dexed libraries keep working.
 *   <li>As one jar, which replaces all classes. R8 reads the whole program anyway.
 * </ul>
 */
final class AndroidWiring {
    private static final String SCOPE = "com.android.build.api.variant.ScopedArtifacts$Scope";
    private static final String CLASSES = "com.android.build.api.artifact.ScopedArtifact$CLASSES";
    private static final String VISITOR_SCOPE = "com.android.build.api.instrumentation.InstrumentationScope";

    /**
     * Gradle does not wait for the task that makes a transform's parameters if the artifact is an external library. These
     * are AGP's tasks that read such artifacts and need no class of the project. {@link SwapService} stops any other.
     */
    private static final List<String> EARLY_READERS = Arrays.asList(
            "mergeExtDex%s", "mergeLibDex%s", "desugar%sFileDependencies", "merge%sGlobalSynthetics", "l8DexDesugarLib%s");

    private final Project project;
    private final ClassLoader android;
    private final String kind;
    private final Object components;
    private final Map<String, TaskProvider<?>> weaveBefore = new HashMap<>();

    private AndroidWiring(Project project, ClassLoader android, String kind) {
        this.project = project;
        this.android = android;
        this.kind = kind;
        components = project.getExtensions().getByName("androidComponents");
    }

    static void apply(Project project, ClassLoader android, String kind) {
        AndroidWiring wiring = new AndroidWiring(project, android, kind);
        Action<Object> onVariant = wiring::wireVariant;
        call(wiring.components, "onVariants", call(call(wiring.components, "selector"), "all"), onVariant);
        project.getTasks().configureEach(task -> {
            TaskProvider<?> weave = wiring.weaveBefore.get(task.getName());
            if (weave != null) task.dependsOn(weave);
        });
        if (kind.equals("application")) project.afterEvaluate(evaluated -> wiring.checkFeatures());
        if (!kind.equals("library")) return;
        // An AAR passes the rules on to its users' R8. This comes after the script, which may assign the whole list.
        Action<Object> addRules = dsl -> call(call(dsl, "getDefaultConfig"), "consumerProguardFile", wiring.rules().getAsFile());
        call(wiring.components, "finalizeDsl", addRules);
    }

    private void wireVariant(Object variant) {
        boolean isLibrary = kind.equals("library");
        boolean optsOut = project.getExtensions().getByType(LancetIncExtension.class).getOneJar();
        boolean isMinified = Dynamic.has(variant, "isMinifyEnabled") && (Boolean) call(variant, "isMinifyEnabled");
        // Two kinds of minified variant are swapped all the same. A library's one jar would hide the keep rules that
        // processors wrote. An app's would come too late for its features, which must see the classes that it adds.
        boolean isOneJar = optsOut || (isMinified && !isLibrary && features().isEmpty());

        // A library does not package its dependencies, and the one jar of an app holds them already.
        TaskProvider<WeaveVariantTask> weave = wire(variant, isOneJar, !isLibrary);
        if (!isLibrary && !(isOneJar && kind.equals("application"))) addDependencies(weave, variant);
        weave.configure(task -> {
            task.isHost = !isLibrary;
            if (kind.equals("dynamic-feature")) task.hostTask = task.getName();
        });
        call(call(variant, "getProguardFiles"), "add", rules());

        for (Object nested : (Iterable<?>) call(variant, "getNestedComponents")) {
            // Local tests never read the one jar.
            if (nameOf(nested).endsWith("UnitTest")) addDependencies(wire(nested, false, true), nested);
            if (!nameOf(nested).endsWith("AndroidTest")) continue;
            TaskProvider<WeaveVariantTask> weaveTest = wire(nested, isOneJar, true);
            call(call(nested, "getProguardFiles"), "add", rules());
            // R8 drops the hook classes of the app, so a test APK cannot use their fields and helpers.
            if (isMinified && isOneJar) continue;
            addDependencies(weaveTest, nested);
            if (isLibrary || isMinified) continue;
            // An app is not among its test's dependencies, and its hooks apply to the test too.
            weaveTest.configure(task -> {
                WeaveVariantTask app = weave.get();
                task.getDependencies().from(app.getDirectories(), app.getJars(), app.getProjectClasses(), app.getDependencies());
                task.hostTask = app.getName();
                task.dependsOn(app);
            });
        }
    }

    private TaskProvider<WeaveVariantTask> wire(Object component, boolean isOneJar, boolean withDependencies) {
        Object bootClasspath = call(call(components, "getSdkComponents"), "getBootClasspath");
        TaskProvider<WeaveVariantTask> weave = project.getTasks().register(WeaveTask.nameFor(nameOf(component)),
                WeaveVariantTask.class,
                task -> task.getClasspath().from(bootClasspath, call(component, "getCompileClasspath")));
        Object resources = call(call(component, "getSources"), "getResources");
        if (resources != null) {
            call(resources, "addGeneratedSourceDirectory", weave,
                    function(WeaveVariantTask.class, WeaveVariantTask::getGeneratedResources));
        }
        if (isOneJar) wireOneJar(component, weave, withDependencies);
        else wireSwap(component, weave, withDependencies);
        return weave;
    }

    private void wireOneJar(Object component, TaskProvider<WeaveVariantTask> weave, boolean withDependencies) {
        call(call(artifactsOf(component, withDependencies ? "ALL" : "PROJECT"), "use", weave), "toTransform",
                classesArtifact(),
                function(WeaveVariantTask.class, WeaveVariantTask::getJars),
                function(WeaveVariantTask.class, WeaveVariantTask::getDirectories),
                function(WeaveVariantTask.class, WeaveVariantTask::getOutputJar));
        if (withDependencies) return;
        // AGP looks for generated keep rules in class folders only, and a library's one jar replaces those.
        if (!Dynamic.has(component, "getConsumerProguardFiles")) {
            append(component, weave, WeaveVariantTask::getKeepRules);
            return;
        }
        // AGP 9 would hand an appended folder back to the task, but it takes rules directly.
        weave.configure(task -> task.getKeepRules().set(new File(task.outputFolder() + "-rules")));
        Object rules = weave.flatMap(task -> task.getKeepRules().file(OneJar.KEEP_RULES));
        call(call(component, "getProguardFiles"), "add", rules);
        call(call(component, "getConsumerProguardFiles"), "add", rules);
    }

    private void wireSwap(Object component, TaskProvider<WeaveVariantTask> weave, boolean withDependencies) {
        checkVisitorApi();
        String name = WeaveTask.capitalize(nameOf(component));
        String path = project.absoluteProjectPath(weave.getName());
        Provider<SwapService> service = project.getGradle()
                .getSharedServices()
                .registerIfAbsent("lancet-inc " + path, SwapService.class, spec -> spec.getParameters().getTask().set(path));
        Object instrumentation = call(component, "getInstrumentation");
        weave.configure(task -> {
            task.usesService(service);
            task.getService().set(service);
            call(task.getUninstrumented(), "set", call(instrumentation, "getExcludes"));
            task.hasHilt = project.getPlugins().hasPlugin("com.google.dagger.hilt.android")
                    || project.getPlugins().hasPlugin("dagger.hilt.android.plugin");
        });
        ProjectClasses classes = new ProjectClasses(artifactsOf(component, "PROJECT"), classesArtifact(),
                () -> append(component, weave, WeaveVariantTask::getAddedClasses));
        weave.configure(task -> task.getProjectClasses().from(classes));

        // With a visitor for each, a class of the project that gains a hook makes no library be transformed again.
        for (String scope : withDependencies ? Arrays.asList("PROJECT", "ALL") : Arrays.asList("PROJECT")) {
            call(instrumentation, "transformClassesWith", SwapVisitorFactory.class, constant(android, VISITOR_SCOPE, scope),
                    function(SwapVisitorFactory.Parameters.class, parameters -> {
                        SwapVisitorFactory.configure(parameters, service, scope.equals("PROJECT"), weave);
                        return null;
                    }));
        }
        for (String reader : EARLY_READERS) weaveBefore.put(String.format(reader, name), weave);
    }

    private static void addDependencies(TaskProvider<WeaveVariantTask> weave, Object component) {
        Attribute<String> type = Attribute.of("artifactType", String.class);
        weave.configure(task -> task.getDependencies().from(((Configuration) call(component, "getRuntimeConfiguration"))
                .getIncoming()
                .artifactView(view -> view.getAttributes().attribute(type, "android-classes-jar"))
                .getFiles()));
    }

    /** R8's rules for the API, which hook classes name and no run-time class path has. */
    private RegularFile rules() {
        File file = new Installation(project).file("gradle/lancet-inc.pro");
        return project.getLayout().getProjectDirectory().file(file.getPath());
    }

    /** A feature is dexed by its own project, so it would be left unwoven without a word. */
    private void checkFeatures() {
        if (features().isEmpty()) return;
        project.getGradle().projectsEvaluated(gradle -> {
            for (Object path : features()) {
                Project feature = project.findProject(path.toString());
                if (feature == null || !feature.getState().getExecuted() || feature.getPlugins().hasPlugin("lancet-inc")) continue;
                throw new GradleException("lancet-inc cannot weave the dynamic feature " + path + " from " + project.getPath()
                        + ". Add id 'lancet-inc' to the plugins of " + feature.getBuildFile() + ".");
            }
        });
    }

    private Collection<?> features() {
        if (!kind.equals("application")) return Arrays.asList();
        return (Collection<?>) call(project.getExtensions().getByName("android"), "getDynamicFeatures");
    }

    private void checkVisitorApi() {
        try {
            Class.forName(VISITOR_SCOPE);
        } catch (ClassNotFoundException cause) {
            throw new GradleException("lancet-inc was loaded before the Android Gradle Plugin, and so cannot see it. Where the"
                    + " build first names lancet-inc, name that too: id 'com.android." + kind + "' apply false.");
        }
    }

    private void append(Object component, TaskProvider<?> weave, Function<WeaveVariantTask, Object> folder) {
        call(call(artifactsOf(component, "PROJECT"), "use", weave), "toAppend", classesArtifact(),
                function(WeaveVariantTask.class, folder));
    }

    private Object classesArtifact() {
        return constant(android, CLASSES, "INSTANCE");
    }

    private Object artifactsOf(Object component, String scope) {
        return call(call(component, "getArtifacts"), "forScope", constant(android, SCOPE, scope));
    }

    private static String nameOf(Object component) {
        return (String) call(component, "getName");
    }
}
