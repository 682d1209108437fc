package lancet.inc.gradle;

import com.android.build.api.artifact.ScopedArtifact;
import com.android.build.api.dsl.ApplicationExtension;
import com.android.build.api.dsl.BuildType;
import com.android.build.api.dsl.CommonExtension;
import com.android.build.api.dsl.LibraryDefaultConfig;
import com.android.build.api.dsl.LibraryExtension;
import com.android.build.api.variant.AndroidComponentsExtension;
import com.android.build.api.variant.AndroidTest;
import com.android.build.api.variant.CanMinifyCode;
import com.android.build.api.variant.Component;
import com.android.build.api.variant.DynamicFeatureVariant;
import com.android.build.api.variant.LibraryVariant;
import com.android.build.api.variant.ScopedArtifacts.Scope;
import com.android.build.api.variant.SourceDirectories;
import com.android.build.api.variant.Variant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.gradle.api.Action;
import org.gradle.api.GradleException;
import org.gradle.api.Project;
import org.gradle.api.Task;
import org.gradle.api.artifacts.ArtifactView;
import org.gradle.api.artifacts.component.ComponentIdentifier;
import org.gradle.api.artifacts.component.ProjectComponentIdentifier;
import org.gradle.api.artifacts.type.ArtifactTypeDefinition;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.Directory;
import org.gradle.api.file.FileCollection;
import org.gradle.api.file.RegularFile;
import org.gradle.api.provider.ListProperty;
import org.gradle.api.specs.Spec;
import org.gradle.api.tasks.TaskProvider;
import org.gradle.api.tasks.testing.Test;

/**
 * Gives each variant, and each of its test components, a weave task that comes after all class visitors. The woven
 * classes reach an APK in one of two ways:
 *
 * <ul>
 *   <li>They replace their originals in the dex, as {@link DexWiring} arranges. Dexing stays incremental.
 *   <li>As one jar, which replaces all classes. R8 reads the whole program anyway, and so does an AAR.
 * </ul>
 */
final class AndroidWiring {
    static final String NEEDS_NEWER_AGP = "lancet-inc needs the Android Gradle Plugin 8.0 or later.";

    private final Project project;
    private final LancetIncExtension settings;
    private final AndroidComponentsExtension<CommonExtension<?, ?, ?, ?>, ?, Variant> components;
    private final CommonExtension<?, ?, ?, ?> android;
    private final boolean knowsInternals;
    /**
     * Steps that must wait for the Android Gradle Plugin's tasks, which are registered only after {@code onVariants}.
     */
    private final List<Runnable> withTasks = new ArrayList<>();
    private final Set<String> knownNames = new HashSet<>();
    /** By variant. Null for a variant that is not woven. */
    private final Map<String, TaskProvider<WeaveVariantTask>> weaves = new LinkedHashMap<>();

    @SuppressWarnings("unchecked")
    AndroidWiring(Project project, LancetIncExtension settings, ClassLoader loader) {
        this.project = project;
        this.settings = settings;
        components = project.getExtensions().getByType(AndroidComponentsExtension.class);
        android = (CommonExtension<?, ?, ?, ?>) project.getExtensions().getByName("android");
        int major = components.getPluginVersion().getMajor();
        if (major < 8) throw new GradleException(NEEDS_NEWER_AGP);
        knowsInternals = AgpInternals.areKnown(loader, major, settings);
    }

    void apply() {
        components.onVariants(components.selector().all(), (Action<Variant>) this::wireVariant);
        Wiring.last(project, () -> {
            knownNames.addAll(android.getBuildTypes().getNames());
            knownNames.addAll(android.getProductFlavors().getNames());
            settings.refuseOtherNames(knownNames);
            withTasks.forEach(Runnable::run);
            SitesTask.registerForAndroid(project, weaves);
        });
        if (!(android instanceof LibraryExtension)) return;
        // An AAR passes the API's keep rules on to its consumers. They are added after the build script has run, since
        // the script may assign the whole list.
        Action<CommonExtension<?, ?, ?, ?>> addRules =
                dsl -> ((LibraryDefaultConfig) dsl.getDefaultConfig()).consumerProguardFile(rules().getAsFile());
        components.finalizeDsl(addRules);
    }

    private void wireVariant(Variant variant) {
        variant.getProguardFiles().add(rules());
        if (variant instanceof DynamicFeatureVariant) offerFeatureClasses(variant);
        TaskProvider<WeaveVariantTask> weave = register(variant, variant);
        if (weave != null && variant instanceof LibraryVariant) wireLibrary(variant, weave);
        else if (weave != null) wireApp(variant, weave);
        weaves.put(variant.getName(), weave);
        if (weave != null) wireHookLines(variant, weave);

        for (Component nested : variant.getNestedComponents()) {
            if (nested instanceof AndroidTest) ((AndroidTest) nested).getProguardFiles().add(rules());
            boolean isLocalTest = nested.getName().endsWith("UnitTest");
            TaskProvider<WeaveVariantTask> weaveTest =
                    isLocalTest || nested instanceof AndroidTest ? register(variant, nested) : null;
            if (weaveTest == null) continue;
            weaveTest.configure(task -> task.getShipped().from(dependencyJars(variant, id -> true)));
            readClasses(variant, Scope.PROJECT, weaveTest, WeaveTask::getShipped);
            if (isLocalTest) wireLocalTest(nested, weaveTest);
            else wireDeviceTest(variant, weave, nested, weaveTest);
        }
    }

    /** Registers a component's weave task. Returns null if the settings switch the component off. */
    private TaskProvider<WeaveVariantTask> register(Variant variant, Component component) {
        Set<String> names = namesOf(variant, component);
        knownNames.addAll(names);
        if (!settings.is(VariantSettings::getEnabled, names)) return null;
        return project.getTasks().register(WeaveTask.nameFor(component.getName()), WeaveVariantTask.class, task -> {
            task.getVariantNames().addAll(names);
            if (knowsInternals) task.getSourceRoots().from(Wiring.lazily(project, () -> sourceRoots(task)));
            task.getClasspath().from(components.getSdkComponents().getBootClasspath(), component.getCompileClasspath());
            if (component instanceof LibraryVariant) return;
            task.getWovenModules().from(Handover.UNWOVEN.from(project, component.getRuntimeConfiguration()));
            for (ArtifactView view : Arrays.asList(dependencies(component, id -> true), AgpInternals.visitedDependencies(component))) {
                task.dependsOn(view.getFiles());
                task.libraryNames.add(view.getArtifacts());
            }
        });
    }

    private List<Object> sourceRoots(WeaveTask task) {
        List<Object> roots = new ArrayList<>();
        for (String name : task.withVariantsFirst(android.getSourceSets().getNames())) {
            roots.addAll(AgpInternals.codeFoldersOf(android.getSourceSets().getByName(name)));
        }
        return roots;
    }

    private static Set<String> namesOf(Variant variant, Component component) {
        Set<String> names = new HashSet<>(Arrays.asList(variant.getName(), component.getName(), variant.getBuildType()));
        variant.getProductFlavors().forEach(flavor -> names.add(flavor.getSecond()));
        return names;
    }

    private void wireApp(Variant variant, TaskProvider<WeaveVariantTask> weave) {
        String name = variant.getName();
        boolean isOneJar = wireApk(variant, variant, weave);
        if (variant instanceof DynamicFeatureVariant) {
            weave.configure(task -> task.getHosts().from(Handover.HOST.from(project, variant.getRuntimeConfiguration())));
            if (!isOneJar) withTasks.add(() -> wireFeatureForR8(name, weave));
        } else if (android instanceof ApplicationExtension && !((ApplicationExtension) android).getDynamicFeatures().isEmpty()) {
            weave.configure(task -> {
                task.getFeaturePaths().addAll(((ApplicationExtension) android).getDynamicFeatures());
                task.getFeatures().from(Handover.FEATURE.from(project,
                        project.getConfigurations().getByName(name + "ReverseMetadataValues")));
            });
        } else {
            return;
        }
        Handover.HOST.offer(project, name + "RuntimeElements", weave);
    }

    /** Returns true if the component's classes are packaged as one jar, and not replaced in the dex. */
    private boolean wireApk(Variant variant, Component component, TaskProvider<WeaveVariantTask> weave) {
        addResources(component, weave);
        boolean wantsOneJar = isMinified(variant) || settings.is(VariantSettings::getOneJar, namesOf(variant, component));
        if (wantsOneJar || !knowsInternals) {
            wireOneJar(component, Scope.ALL, weave);
            String notice = "lancet-inc does not know how " + components.getPluginVersion() + " merges dex, so each edit dexes the"
                    + " whole app. A newer lancet-inc may know it. lancetInc.oneJar = true ends this notice.";
            if (!wantsOneJar) weave.configure(task -> task.getNotice().set(notice));
            return true;
        }
        readClasses(component, Scope.ALL, weave, WeaveVariantTask::getClasses);
        weave.configure(task ->
                task.getModuleJars().from(dependencyJars(component, id -> id instanceof ProjectComponentIdentifier)));
        withTasks.add(() -> {
            new DexWiring(project, component.getName(), weave).apply();
            TaskProvider<Task> jacoco = AgpInternals.task(project, AgpInternals.JACOCO, variant.getName());
            // A library's device test packages the code that it measures. An app's does not.
            if (jacoco == null || (component != variant && !(variant instanceof LibraryVariant))) return;
            weave.configure(task -> task.getJacoco().from(Wiring.lazily(project, () -> AgpInternals.jacocoOf(jacoco.get()))));
        });
        return false;
    }

    private void wireLibrary(Variant variant, TaskProvider<WeaveVariantTask> weave) {
        addResources(variant, weave);
        wireOneJar(variant, Scope.PROJECT, weave);
        Handover.UNWOVEN.offer(project, variant.getName() + "RuntimeElements", weave);
        weave.configure(task -> {
            task.args("--defer-collect");
            task.getMinifiedLibrary().set(isMinified(variant));
            task.getKeepRules().set(Wiring.folder(project, task.getName() + "-rules").map(folder -> folder.file("generated.pro")));
        });
        withTasks.add(() -> {
            TaskProvider<Task> merge = AgpInternals.task(project, AgpInternals.MERGE_KEEP_RULES, variant.getName());
            if (merge == null) throw AgpInternals.unknown("the task that merges the keep rules of " + variant.getName());
            merge.configure(task -> {
                ConfigurableFileCollection rules = project.files(weave.flatMap(WeaveVariantTask::getKeepRules));
                rules.from(AgpInternals.exchangeInputFiles(task, rules));
            });
            // If it got the module's classes as one jar, an app would dex the whole module after each edit.
            TaskProvider<Task> bundle = AgpInternals.task(project, AgpInternals.BUNDLE_CLASSES, variant.getName());
            if (bundle == null || !knowsInternals || isMinified(variant)) return;
            bundle.configure(task ->
                    AgpInternals.replaceBundledClasses(task, Handover.listed(project, weave, Handover.CLASS_PATH)));
        });
    }

    /** Saves the hook lines of a variant that may ship, and has R8's mapping file lead to the hooks' source. */
    private void wireHookLines(Variant variant, TaskProvider<WeaveVariantTask> weave) {
        String name = variant.getName();
        TaskProvider<HookLinesTask> lines = HookLinesTask.register(project, name, weave);
        if (variant instanceof DynamicFeatureVariant) Handover.LINES.offer(project, name + "ReverseMetadataElements", lines);
        withTasks.add(() -> {
            for (String pattern : Arrays.asList("assemble%s", "bundle%s")) {
                TaskProvider<Task> ship = AgpInternals.task(project, pattern, name);
                if (ship != null && !"debug".equals(variant.getBuildType())) ship.configure(task -> task.dependsOn(lines));
            }
            TaskProvider<Task> minify = AgpInternals.task(project, AgpInternals.MINIFY, name);
            if (minify == null) return;
            ConfigurableFileCollection handovers = project.files(Handover.of(project, lines));
            if (android instanceof ApplicationExtension && !((ApplicationExtension) android).getDynamicFeatures().isEmpty()) {
                handovers.from(Handover.LINES.from(project, project.getConfigurations().getByName(name + "ReverseMetadataValues")));
            }
            minify.configure(task -> HookLinesTask.addToMapping(task, handovers));
        });
    }

    private void wireLocalTest(Component test, TaskProvider<WeaveVariantTask> weave) {
        withTasks.add(() -> {
            FileCollection woven = Handover.listed(project, weave, Handover.CLASS_PATH);
            TaskProvider<Test> run = project.getTasks().named("test" + Wiring.capitalize(test.getName()), Test.class);
            FileCollection unwoven = Wiring.takenFrom(project, run, task -> {
                FileCollection classpath = task.getClasspath();
                if (weave.get().getEnabled()) task.setClasspath(woven);
                return classpath;
            });
            weave.configure(task -> {
                task.getClasses().from(unwoven);
                task.getLocalTest().set(true);
            });
            wireCoverage(test, Wiring.lazily(project, () -> run.get().getClasspath()));
        });
    }

    private void wireDeviceTest(
            Variant variant, TaskProvider<WeaveVariantTask> weaveVariant, Component test, TaskProvider<WeaveVariantTask> weave) {
        wireApk(variant, test, weave);
        TaskProvider<WeaveVariantTask> measured = variant instanceof LibraryVariant ? weave : weaveVariant;
        if (measured == null) return;
        withTasks.add(() -> wireCoverage(test, Wiring.lazily(project, () -> measured.get().getEnabled()
                ? Handover.listed(project, measured, Handover.OUTPUTS).plus(Handover.listed(project, measured, Handover.INPUTS))
                : project.files())));
        // R8 drops the hook classes of the app, so a test APK cannot use their fields and helpers.
        if (measured == weave || isMinified(variant)) return;
        weave.configure(task -> task.getHosts().from(Wiring.lazily(project, () -> weaveVariant.get().getEnabled()
                ? Handover.of(project, weaveVariant).plus(weaveVariant.get().getHosts())
                : project.files())));
    }

    private void wireCoverage(Component test, FileCollection tested) {
        for (String pattern : AgpInternals.COVERAGE_REPORTS) {
            TaskProvider<Task> report = AgpInternals.task(project, pattern, test.getName());
            if (report != null) CoverageTask.register(project, report, tested, AgpInternals::exchangeReportedClasses);
        }
    }

    private void offerFeatureClasses(Variant feature) {
        String name = "list" + Wiring.capitalize(feature.getName()) + "FeatureClasses";
        TaskProvider<FeatureClassesTask> list = project.getTasks().register(name, FeatureClassesTask.class, task -> {
            task.getProjectPath().set(project.getPath());
            task.getHandover().set(Handover.folderOf(project, name));
        });
        readClasses(feature, Scope.PROJECT, list, FeatureClassesTask::getClasses);
        list.configure(task -> task.getClasses().from(dependencyJars(feature, id -> true)));
        Handover.FEATURE.offer(project, feature.getName() + "ReverseMetadataElements", list);
    }

    /**
     * Gives a dynamic feature's woven classes to the app's R8. A feature cannot know whether its app is minified, so
     * this is always wired, and runs only if R8 asks for the classes.
     */
    private void wireFeatureForR8(String feature, TaskProvider<WeaveVariantTask> weave) {
        TaskProvider<Task> merge = AgpInternals.task(project, AgpInternals.MERGE_CLASSES, feature);
        if (merge == null) throw AgpInternals.unknown("the task that merges the classes of " + feature);
        String name = "join" + Wiring.capitalize(feature) + "WovenClasses";
        TaskProvider<OneJarTask> join = project.getTasks().register(name, OneJarTask.class, task -> {
            task.getHandover().from(Handover.of(project, weave));
            task.getJar().set(Wiring.folder(project, name).map(folder -> folder.file("classes.jar")));
        });
        merge.configure(task -> {
            if (weave.get().getEnabled()) AgpInternals.exchangeInputFiles(task, project.files(join));
        });
    }

    private void wireOneJar(Component component, Scope scope, TaskProvider<WeaveVariantTask> weave) {
        ClassLists<WeaveVariantTask> lists = new ClassLists<>(weave, WeaveVariantTask::getClasses);
        component.getArtifacts().forScope(scope).use(weave)
                .toTransform(ScopedArtifact.CLASSES.INSTANCE,
                        task -> lists.jars, task -> lists.folders, WeaveVariantTask::getOneJar);
        withTasks.add(() -> weave.configure(task -> {
            if (task.getEnabled()) return;
            throw new GradleException(task.getPath() + " makes the jar that is packaged, so it cannot be disabled. Write lancetInc"
                    + " { variant(\"" + component.getName() + "\") { enabled = false } } instead.");
        }));
    }

    private <T extends Task> void readClasses(
            Component component, Scope scope, TaskProvider<T> reader, Function<T, ConfigurableFileCollection> into) {
        ClassLists<T> lists = new ClassLists<>(reader, into);
        component.getArtifacts().forScope(scope).use(reader)
                .toGet(ScopedArtifact.CLASSES.INSTANCE, task -> lists.jars, task -> lists.folders);
    }

    /** The Android Gradle Plugin gives classes as two lists. This makes them one input of a task. */
    private final class ClassLists<T extends Task> {
        final ListProperty<RegularFile> jars = project.getObjects().listProperty(RegularFile.class);
        final ListProperty<Directory> folders = project.getObjects().listProperty(Directory.class);

        ClassLists(TaskProvider<T> reader, Function<T, ConfigurableFileCollection> into) {
            reader.configure(task -> into.apply(task).from(folders, jars));
        }
    }

    /** Packages the resources that the weaver's plug-ins generate. */
    private static void addResources(Component component, TaskProvider<WeaveVariantTask> weave) {
        SourceDirectories resources = component.getSources().getResources();
        if (resources != null) resources.addGeneratedSourceDirectory(weave, WeaveVariantTask::getGeneratedResources);
    }

    private FileCollection dependencyJars(Component component, Spec<ComponentIdentifier> isWanted) {
        return dependencies(component, isWanted).getFiles();
    }

    private static ArtifactView dependencies(Component component, Spec<ComponentIdentifier> isWanted) {
        return component.getRuntimeConfiguration().getIncoming().artifactView(view -> {
            view.componentFilter(isWanted);
            view.getAttributes().attribute(ArtifactTypeDefinition.ARTIFACT_TYPE_ATTRIBUTE, AgpInternals.CLASSES_JAR);
        });
    }

    /** The variant of a {@code com.android.test} module has no such flag, so its build type is asked. */
    private boolean isMinified(Variant variant) {
        if (variant instanceof CanMinifyCode) return ((CanMinifyCode) variant).isMinifyEnabled();
        return ((BuildType) android.getBuildTypes().getByName(variant.getBuildType())).isMinifyEnabled();
    }

    /** R8's rules for the hook API. Hook classes refer to the API, but it is on no run-time class path. */
    private RegularFile rules() {
        return project.getLayout().getProjectDirectory().file(new Installation(project).file("gradle/lancet-inc.pro").getPath());
    }
}
