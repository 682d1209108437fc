package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import javax.inject.Inject;
import org.gradle.api.DefaultTask;
import org.gradle.api.Project;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.DirectoryProperty;
import org.gradle.api.file.FileCollection;
import org.gradle.api.tasks.Classpath;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.OutputDirectory;
import org.gradle.api.tasks.TaskAction;
import org.gradle.api.tasks.testing.Test;
import org.gradle.testing.jacoco.plugins.JacocoTaskExtension;
import org.gradle.testing.jacoco.tasks.JacocoReportBase;

/** Gives a JaCoCo report its classes as the tests ran them. JaCoCo knows a class by the checksum of its bytes. */
abstract class CoverageTask extends DefaultTask {
    @Inject
    public CoverageTask() {}

    /** The classes that the build script wants reported. */
    @InputFiles
    public abstract ConfigurableFileCollection getReported();

    @Classpath
    public abstract ConfigurableFileCollection getTested();

    @OutputDirectory
    public abstract DirectoryProperty getOutput();

    static void apply(Project project) {
        List<Test> tests = new ArrayList<>(project.getTasks().withType(Test.class));
        for (JacocoReportBase report : new ArrayList<>(project.getTasks().withType(JacocoReportBase.class))) {
            List<Object> reported = new ArrayList<>(report.getClassDirectories().getFrom());
            Set<Object> producers = report.getClassDirectories().getBuiltBy();
            String name = "collect" + WeaveTask.capitalize(report.getName()) + "Classes";
            CoverageTask collect = project.getTasks().register(name, CoverageTask.class).get();
            collect.getReported().from(reported).builtBy(producers.toArray());
            collect.getTested().from((Callable<List<FileCollection>>) () -> classPathsFor(report, tests));
            collect.getOutput().set(project.getLayout().getBuildDirectory().dir(WeaveTask.FOLDER + "/" + name));
            // A script often names the classes by their path, and leaves it to the report's dependencies to make them.
            collect.dependsOn(report.getDependsOn().toArray());
            report.getClassDirectories().setFrom(collect.getOutput());
        }
    }

    /** Those of the tests that the report reads. Where it names none of this project's, they all may count. */
    private static List<FileCollection> classPathsFor(JacocoReportBase report, List<Test> tests) {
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
        try (ClassPath tested = new ClassPath(getTested().filter(WeaveTask::isClassContainer).getFiles())) {
            for (File file : getReported().getAsFileTree()) {
                if (file.getName().endsWith(".class")) {
                    byte[] compiled = Disk.read(file);
                    String entry = new ConstantPool(compiled).className() + ".class";
                    byte[] ran = tested.read(entry);
                    classes.putIfAbsent(entry, ran == null ? compiled : ran);
                } else if (WeaveTask.isClassContainer(file)) {
                    collectJar(file, tested, classes);
                }
            }
        }
        Disk.sync(getOutput().get().getAsFile(), classes);
    }

    private static void collectJar(File jar, ClassPath tested, Map<String, byte[]> classes) throws IOException {
        try (ClassPath packed = new ClassPath(Collections.singleton(jar))) {
            for (String entry : packed.entriesOf(jar)) {
                if (!entry.endsWith(".class") || entry.startsWith("META-INF/") || entry.contains("..")) continue;
                classes.putIfAbsent(entry, (tested.has(entry) ? tested : packed).read(entry));
            }
        }
    }
}
