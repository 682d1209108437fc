package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.stream.Collectors;
import javax.inject.Inject;
import org.gradle.api.DefaultTask;
import org.gradle.api.Project;
import org.gradle.api.Task;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.DirectoryProperty;
import org.gradle.api.file.FileCollection;
import org.gradle.api.tasks.Classpath;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.OutputDirectory;
import org.gradle.api.tasks.PathSensitive;
import org.gradle.api.tasks.PathSensitivity;
import org.gradle.api.tasks.TaskAction;
import org.gradle.api.tasks.TaskProvider;
import org.gradle.api.tasks.testing.Test;
import org.gradle.testing.jacoco.plugins.JacocoTaskExtension;
import org.gradle.testing.jacoco.tasks.JacocoReportBase;
import org.gradle.work.DisableCachingByDefault;

/**
 * Gives a JaCoCo report the woven classes that the tests ran. JaCoCo identifies a class by the checksum of its bytes.
 */
@DisableCachingByDefault(because = "It only copies files.")
abstract class CoverageTask extends DefaultTask {
    @Inject
    public CoverageTask() {}

    /** The classes that the build script wants reported. */
    @InputFiles
    @PathSensitive(PathSensitivity.RELATIVE)
    public abstract ConfigurableFileCollection getReported();

    @Classpath
    public abstract ConfigurableFileCollection getTested();

    @OutputDirectory
    public abstract DirectoryProperty getOutput();

    /** {@code exchange} points the report at this task's output, and returns the report's earlier classes. */
    static <T extends Task> TaskProvider<CoverageTask> register(
            Project project, TaskProvider<T> report, Object tested, BiFunction<T, FileCollection, Object> exchange) {
        String name = "collect" + Wiring.capitalize(report.getName()) + "Classes";
        FileCollection output = project.files(Wiring.folder(project, name)).builtBy(name);
        FileCollection reported = Wiring.takenFrom(project, report, task -> exchange.apply(task, output));
        return project.getTasks().register(name, CoverageTask.class, task -> {
            task.getReported().from(reported);
            task.getTested().from(tested);
            task.getOutput().set(Wiring.folder(project, name));
        });
    }

    static void wireJvmReports(Project project) {
        for (String name : new ArrayList<>(project.getTasks().withType(JacocoReportBase.class).getNames())) {
            TaskProvider<JacocoReportBase> report = project.getTasks().named(name, JacocoReportBase.class);
            register(project, report, Wiring.lazily(project, () -> classPathsFor(project, report.get())), (task, woven) -> {
                ConfigurableFileCollection classes = task.getClassDirectories();
                // A script often names the classes by their path, and leaves it to the report's dependencies to make them.
                FileCollection reported = project.files(classes.getFrom().toArray())
                        .builtBy(classes.getBuiltBy().toArray())
                        .builtBy(task.getDependsOn().toArray());
                classes.setFrom(woven);
                return reported;
            });
        }
    }

    /**
     * The class paths of the test tasks whose data the report reads. If it reads none of this project's, those of all
     * test tasks.
     */
    private static List<FileCollection> classPathsFor(Project project, JacocoReportBase report) {
        List<Test> tests = new ArrayList<>(project.getTasks().withType(Test.class));
        Set<File> data = report.getExecutionData().getFiles();
        List<Test> read = new ArrayList<>(tests);
        read.removeIf(test -> {
            JacocoTaskExtension jacoco = test.getExtensions().findByType(JacocoTaskExtension.class);
            return jacoco == null || !data.contains(jacoco.getDestinationFile());
        });
        return (read.isEmpty() ? tests : read).stream().map(Test::getClasspath).collect(Collectors.toList());
    }

    @TaskAction
    public void collect() throws IOException {
        Map<String, byte[]> classes = new HashMap<>();
        for (File file : getReported().getAsFileTree()) {
            if (file.getName().endsWith(".class")) {
                byte[] compiled = Disk.read(file);
                classes.putIfAbsent(new ClassHeader(compiled).className() + ".class", compiled);
            } else if (WeaveTask.isClassContainer(file)) {
                ClassPath.readAll(Collections.singleton(file)).forEach(classes::putIfAbsent);
            }
        }
        classes.keySet().removeIf(entry -> !ClassPath.isPlainClass(entry));
        Map<String, byte[]> files = new HashMap<>();
        try (ClassPath tested = new ClassPath(getTested().filter(WeaveTask::isClassContainer).getFiles())) {
            for (Map.Entry<String, byte[]> each : classes.entrySet()) {
                byte[] ran = tested.read(each.getKey());
                files.put(fileNameOf(each.getKey()), ran == null ? each.getValue() : ran);
            }
        }
        Disk.sync(getOutput().get().getAsFile(), files);
    }

    /**
     * Names a file by a hash, since JaCoCo reads the class name from the bytes. R, Manifest and BuildConfig keep their
     * file names, by which Android's report recognises them.
     */
    private static String fileNameOf(String entry) {
        String name = entry.substring(entry.lastIndexOf('/') + 1);
        String hash = Disk.sha256(entry).substring(0, 32);
        return name.matches("(R|Manifest|BuildConfig)(\\$\\w+)?\\.class") ? hash + "/" + name : hash + ".class";
    }
}
