package lancet.inc.gradle;

import java.io.File;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.gradle.api.Action;
import org.gradle.api.Project;
import org.gradle.api.Task;
import org.gradle.api.artifacts.Configuration;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.FileCollection;
import org.gradle.api.tasks.JavaExec;
import org.gradle.api.tasks.SourceSet;
import org.gradle.api.tasks.SourceSetContainer;
import org.gradle.api.tasks.TaskContainer;
import org.gradle.api.tasks.TaskProvider;
import org.gradle.api.tasks.compile.JavaCompile;
import org.gradle.api.tasks.testing.Test;
import org.gradle.jvm.tasks.Jar;

/** Weaves a JVM project's class paths, and hands the results to the tasks that test, run and package them. */
final class JvmWiring {
    private static final List<String> APPLICATION_PLUGINS = Arrays.asList(
            "application", "war", "org.springframework.boot", "com.gradleup.shadow", "com.github.johnrengelman.shadow");

    private final Project project;
    private final LancetIncExtension settings;
    private final TaskContainer tasks;
    private final SourceSetContainer sourceSets;
    private final SourceSet main;
    /** The weave tasks, by the name of the source set or test task whose class path each one weaves. */
    private final Map<String, TaskProvider<WeaveJvmTask>> weaves = new HashMap<>();

    JvmWiring(Project project, LancetIncExtension settings) {
        this.project = project;
        this.settings = settings;
        tasks = project.getTasks();
        sourceSets = project.getExtensions().getByType(SourceSetContainer.class);
        main = sourceSets.getByName(SourceSet.MAIN_SOURCE_SET_NAME);
    }

    void apply() {
        TaskProvider<WeaveJvmTask> weaveMain = register(main);
        weaveMain.configure(task -> task.getPublished().set(true));
        TaskProvider<WeaveJvmTask> weaveTest = register(sourceSets.getByName(SourceSet.TEST_SOURCE_SET_NAME));

        // The script may set class paths itself, or give a report its classes in an afterEvaluate block.
        Wiring.last(project, () -> {
            tasks.named("test", Test.class, test -> test.setClasspath(weaveTest.get().woven(test.getClasspath())));
            for (String name : new ArrayList<>(tasks.withType(Test.class).getNames())) {
                if (!weaves.containsKey(name)) wireTest(name);
            }
            for (SourceSet sourceSet : sourceSets) {
                if (!weaves.containsKey(sourceSet.getName())) register(sourceSet);
            }
            settings.refuseOtherNames(weaves.keySet());
            if (defersCollect()) weaveMain.configure(task -> task.args("--defer-collect"));
            TaskProvider<WeaveJvmTask> weaveClasses = register("mainClasses", main, project.files(
                    main.getOutput().getClassesDirs(), configurationOf(main)));
            for (TaskProvider<WeaveJvmTask> weave : weaves.values()) {
                weave.configure(task -> {
                    if (!settings.is(VariantSettings::getEnabled, task.getVariantNames().get())) task.setEnabled(false);
                });
            }
            if (settings.is(VariantSettings::getEnabled, Collections.singleton(main.getName()))) {
                Handover.UNWOVEN.offer(project, main.getRuntimeElementsConfigurationName(), weaveMain);
            }
            tasks.withType(JavaExec.class).configureEach(run -> wireRun(run, weaveClasses));
            JvmArchives.wire(project, main, weaveMain);
            CoverageTask.wireJvmReports(project);
            SitesTask.registerForJvm(project, weaveMain);
            TaskProvider<HookLinesTask> lines = HookLinesTask.register(project, main.getName(), weaveMain);
            tasks.named("assemble", assemble -> assemble.dependsOn(lines));
        });
    }

    private boolean defersCollect() {
        boolean isApplication = APPLICATION_PLUGINS.stream().anyMatch(project.getPluginManager()::hasPlugin);
        return settings.getDeferCollect().getOrElse(project.getPluginManager().hasPlugin("java-library") && !isApplication);
    }

    private TaskProvider<WeaveJvmTask> register(SourceSet sourceSet) {
        return register(sourceSet.getName(), sourceSet, Wiring.lazily(project, sourceSet::getRuntimeClasspath));
    }

    private TaskProvider<WeaveJvmTask> register(String subject, SourceSet sourceSet, FileCollection classpath) {
        String name = WeaveTask.nameFor(subject);
        while (Wiring.hasTask(project, name)) name += "Classpath";
        weaves.put(subject, tasks.register(name, WeaveJvmTask.class, task -> {
            task.getVariantNames().addAll(subject, sourceSet.getName());
            task.getRuntimeClasspath().from(classpath);
            task.getSourceRoots().from(Wiring.lazily(project, () -> sourceSet.getAllSource().getSrcDirs()),
                    Wiring.lazily(project, () -> main.getAllSource().getSrcDirs()));
            task.getClasspath().from(Wiring.lazily(project, sourceSet::getCompileClasspath));
            task.getWovenModules().from(Handover.UNWOVEN.from(project, configurationOf(sourceSet)));
            task.libraryNames.add(configurationOf(sourceSet).getIncoming().artifactView(view -> view.lenient(true)).getArtifacts());
            if (sourceSet != main) task.getShipped().from(Wiring.lazily(project, main::getRuntimeClasspath));
            TaskProvider<JavaCompile> compile = tasks.named(sourceSet.getCompileJavaTaskName(), JavaCompile.class);
            task.getJdk().set(project.provider(() -> compile.get().getJavaCompiler().get().getMetadata().getInstallationPath()));
        }));
        return weaves.get(subject);
    }

    private Configuration configurationOf(SourceSet sourceSet) {
        return project.getConfigurations().getByName(sourceSet.getRuntimeClasspathConfigurationName());
    }

    /** Each further test task gets a weave task of its own, since its class path may hold other hooks. */
    private void wireTest(String name) {
        FileCollection classpath = Wiring.takenFrom(project, tasks.named(name, Test.class), test -> {
            FileCollection unwoven = test.getClasspath();
            if (unwoven == null) return project.files();
            test.setClasspath(Wiring.lazily(project, () -> weaves.get(name).get().woven(unwoven)));
            return unwoven;
        });
        SourceSet sources = sourceSets.findByName(name);
        register(name, sources == null ? sourceSets.getByName(SourceSet.TEST_SOURCE_SET_NAME) : sources, classpath);
    }

    /** An IDE adds its task after all scripts, so the class path is looked at only when the task is to run. */
    private void wireRun(JavaExec run, TaskProvider<WeaveJvmTask> weaveClasses) {
        FileCollection outputs = Wiring.addWeaveAsInput(run, () -> weaveFor(run.getClasspath().getFiles(), weaveClasses));
        run.doFirst(new RunTwins(outputs, project.files()));
    }

    /**
     * The weave task for a JavaExec's class path. Null for a class path without the main classes, such as a code
     * generator's.
     */
    private TaskProvider<WeaveJvmTask> weaveFor(Set<File> classpath, TaskProvider<WeaveJvmTask> weaveClasses) {
        boolean hasJar = classpath.contains(tasks.named(main.getJarTaskName(), Jar.class).get().getArchiveFile().get().getAsFile());
        if (!hasJar) {
            if (!classpath.containsAll(main.getOutput().getClassesDirs().getFiles())) return null;
            // The JavaExec task may generate resources, so its weave task must not wait for those.
            if (!classpath.contains(main.getOutput().getResourcesDir())) return weaveClasses;
        }
        for (SourceSet other : sourceSets) {
            if (other != main && classpath.containsAll(other.getOutput().getFiles())) return weaves.get(other.getName());
        }
        // A library's own programs need their lists, which its jar leaves open.
        return defersCollect() && !hasJar ? weaveClasses : weaves.get(main.getName());
    }

    /** A class, not a lambda, so that Gradle can tell whether the task has changed. */
    private static final class RunTwins implements Action<Task> {
        private final FileCollection outputs;
        private final ConfigurableFileCollection woven;

        RunTwins(FileCollection outputs, ConfigurableFileCollection woven) {
            this.outputs = outputs;
            this.woven = woven;
        }

        @Override
        public void execute(Task task) {
            JavaExec run = (JavaExec) task;
            Map<File, File> twins = Handover.twinsIn(outputs);
            if (twins.isEmpty()) return;
            for (File file : run.getClasspath()) woven.from(twins.getOrDefault(file, file));
            run.setClasspath(woven);
        }
    }
}
