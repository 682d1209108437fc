package lancet.inc.gradle;

import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import javax.inject.Inject;
import org.gradle.api.DefaultTask;
import org.gradle.api.Project;
import org.gradle.api.Task;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.Directory;
import org.gradle.api.file.FileCollection;
import org.gradle.api.file.RegularFile;
import org.gradle.api.provider.Provider;
import org.gradle.api.specs.Specs;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.PathSensitive;
import org.gradle.api.tasks.PathSensitivity;
import org.gradle.api.tasks.TaskAction;
import org.gradle.api.tasks.TaskProvider;
import org.gradle.work.DisableCachingByDefault;

/**
 * Brings woven classes into an APK that D8 builds. The Android Gradle Plugin dexes everything as it does with no
 * weaver, and the woven classes too. Each merge task then reads a mirror: a copy of its dex archives without the
 * originals of the woven classes.
 */
final class DexWiring {
    private final Project project;
    private final String component;
    private final TaskProvider<WeaveVariantTask> weave;
    private final Provider<Directory> replacements;

    /**
     * Makes Gradle dex the libraries while the app compiles. Otherwise their {@link TrimDexTask} would be the first to
     * need that dex, after the weave task.
     */
    @DisableCachingByDefault(because = "It has no output.")
    abstract static class DexLibrariesTask extends DefaultTask {
        @Inject
        public DexLibrariesTask() {}

        @InputFiles
        @PathSensitive(PathSensitivity.RELATIVE)
        public abstract ConfigurableFileCollection getArchives();

        /** Gradle has run the dexing transforms by now, since it needed their outputs to start this task. */
        @TaskAction
        public void await() {}
    }

    DexWiring(Project project, String component, TaskProvider<WeaveVariantTask> weave) {
        this.project = project;
        this.component = component;
        this.weave = weave;
        replacements = Wiring.folder(project, weave.getName() + "-replacements");
    }

    /** Runs once the Android Gradle Plugin has registered its tasks. */
    void apply() {
        TaskProvider<Task> dexer = task(AgpInternals.DEXER);
        TaskProvider<Task> ofLibraries = task(AgpInternals.MERGE_LIBRARIES);
        TaskProvider<Task> ofModules = task(AgpInternals.MERGE_MODULES);
        boolean isSplit = ofModules != null;
        TaskProvider<Task> ofProject = task(isSplit ? AgpInternals.MERGE_PROJECT : AgpInternals.MERGE_ALL);
        if (dexer == null || ofProject == null) throw AgpInternals.unknown("the tasks that dex " + component);

        weave.configure(task -> task.getReplacements().set(replacements));
        ConfigurableFileCollection classes = project.files().builtBy(weave);
        for (String name : Replacements.dexerInputs()) classes.from(replacements.map(folder -> folder.file(name)));
        dexer.configure(task -> {
            if (isWoven()) AgpInternals.dexAlso(task, classes);
        });
        FileCollection wovenDex = project.files(dexer.flatMap(AgpInternals::dexOfOurs));

        // Under another plug-in's transform of all classes, the merge would not take the woven dex by itself.
        trim(ofProject, ofLibraries == null).configure(task -> {
            task.getArchives().from(wovenDex);
            task.getWoven().from(wovenDex);
        });
        if (ofLibraries != null) trim(ofLibraries, true);
        if (isSplit) {
            trim(ofModules, false);
            // With several buckets, a hook that starts to hit a library causes only that library's bucket to be merged
            // again.
            ofLibraries.configure(merge -> {
                if (isWoven()) AgpInternals.copyBucketCount(ofProject, merge);
            });
        }
        check(isSplit ? Arrays.asList(ofProject, ofModules, ofLibraries) : Collections.singletonList(ofProject), wovenDex);
    }

    /** A script may have disabled the weave task. The variant is then built as it is with no weaver. */
    private boolean isWoven() {
        return weave.get().getEnabled();
    }

    private TaskProvider<Task> task(String pattern) {
        return AgpInternals.task(project, pattern, component);
    }

    private Provider<RegularFile> list(String name) {
        return weave.flatMap(task -> task.getReplacements().file(name));
    }

    private TaskProvider<TrimDexTask> trim(TaskProvider<Task> merge, boolean takesLocalJars) {
        String name = merge.getName().replaceFirst("merge", "trim");
        FileCollection mirror = project.files(Wiring.folder(project, name)).builtBy(name);
        boolean hasLocalJars = takesLocalJars && task(AgpInternals.DEX_LOCAL_JARS) != null;
        FileCollection archives = Wiring.takenFrom(project, merge, task -> {
            ConfigurableFileCollection taken = project.files();
            if (isWoven()) taken.from(AgpInternals.exchangeDexArchives(task, mirror));
            if (isWoven() && hasLocalJars) taken.from(AgpInternals.takeDexOfLocalJars(task));
            return taken;
        });
        Object early = name.startsWith("trimExt") ? dexEarly(archives) : Collections.emptyList();
        return project.getTasks().register(name, TrimDexTask.class, task -> {
            task.dependsOn(early);
            task.getArchives().from(archives);
            task.getReplaced().set(list(Replacements.REPLACED));
            task.getMirror().set(Wiring.folder(project, name));
        });
    }

    private TaskProvider<?> dexEarly(FileCollection archives) {
        return project.getTasks().register("dexLibraries" + Wiring.capitalize(component), DexLibrariesTask.class, task -> {
            task.getArchives().from(archives);
            task.getOutputs().upToDateWhen(Specs.satisfyAll());
        });
    }

    private void check(List<TaskProvider<Task>> merges, FileCollection wovenDex) {
        String name = "checkWovenDex" + Wiring.capitalize(component);
        TaskProvider<CheckDexTask> check = project.getTasks().register(name, CheckDexTask.class, task -> {
            for (TaskProvider<Task> merge : merges) task.getMerged().from(merge.flatMap(AgpInternals::mergedDex));
            task.getWovenDex().from(wovenDex);
            task.getWoven().set(list(Replacements.WOVEN));
            task.getReplaced().set(list(Replacements.REPLACED));
            task.getNotes().set(Wiring.folder(project, name));
        });
        // As a finalizer, the check also runs when a task other than the known packagers uses the dex.
        merges.get(0).configure(merge -> {
            if (isWoven()) merge.finalizedBy(check);
        });
        for (String pattern : AgpInternals.PACKAGERS) {
            if (task(pattern) == null) continue;
            task(pattern).configure(packager -> {
                if (isWoven()) packager.dependsOn(check);
            });
        }
    }
}
