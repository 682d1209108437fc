package lancet.inc.gradle;

import java.io.File;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.gradle.api.Project;
import org.gradle.api.Task;
import org.gradle.api.distribution.DistributionContainer;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.CopySpec;
import org.gradle.api.file.FileCollection;
import org.gradle.api.file.FileTreeElement;
import org.gradle.api.specs.Spec;
import org.gradle.api.tasks.SourceSet;
import org.gradle.api.tasks.TaskProvider;
import org.gradle.api.tasks.bundling.War;
import org.gradle.jvm.tasks.Jar;

/** Gives woven classes to the tasks that package a JVM project's main class path. */
final class JvmArchives {
    private static final String BOOT_JAR = "org.springframework.boot.gradle.tasks.bundling.BootJar";
    private static final List<String> WITHOUT_CLASSES = Arrays.asList("sources", "javadoc");

    private JvmArchives() {}

    static void wire(Project project, SourceSet main, TaskProvider<WeaveJvmTask> weave) {
        project.getTasks().withType(Jar.class).configureEach(jar -> {
            if (jar instanceof War || jar.getClass().getName().startsWith(BOOT_JAR)) {
                FileCollection classpath = (FileCollection) jar.property("classpath");
                if (classpath != null) jar.setProperty("classpath", weave.get().woven(classpath));
            } else if (jar.getName().equals(main.getJarTaskName())) {
                replace(jar, weave.get(), main.getOutput());
                // Some scripts unpack the dependencies into this jar too.
                patch(jar, () -> weave);
            } else if (jar.getName().equals("shadowJar")) {
                replace(jar, weave.get(), main.getOutput());
                ConfigurableFileCollection included = (ConfigurableFileCollection) jar.property("includedDependencies");
                included.setFrom(weave.get().woven(project.files(included.getFrom().toArray())));
            } else {
                patch(jar, () -> packagesClasses(jar, main) ? weave : null);
            }
        });
        if (!project.getPlugins().hasPlugin("application")) return;
        CopySpec distribution = project.getExtensions().getByType(DistributionContainer.class).getByName("main").getContents();
        FileCollection libraries = project.getConfigurations().getByName(main.getRuntimeClasspathConfigurationName());
        FileCollection replaced = libraries.filter(WeaveTask::isClassContainer);
        distribution.exclude(new IsWithin(replaced));
        distribution.into("lib", spec -> spec.from(Wiring.lazily(project, () -> weave.get().woven(replaced))));
    }

    private static void replace(Jar jar, WeaveJvmTask weave, FileCollection originals) {
        if (!weave.getEnabled()) return;
        jar.exclude(new IsWithin(originals));
        jar.from(weave.woven(originals));
    }

    /** Whether a Jar task that the build script defines depends on the main classes. */
    private static boolean packagesClasses(Jar jar, SourceSet main) {
        if (WITHOUT_CLASSES.contains(jar.getArchiveClassifier().getOrElse(""))) return false;
        Set<String> makers = Stream.of(main.getClassesTaskName(), main.getCompileJavaTaskName(), main.getJarTaskName())
                .map(jar.getProject()::absoluteProjectPath)
                .collect(Collectors.toSet());
        return jar.getTaskDependencies().getDependencies(jar).stream().map(Task::getPath).anyMatch(makers::contains);
    }

    private static void patch(Jar jar, Supplier<TaskProvider<WeaveJvmTask>> choose) {
        jar.doLast(new PatchArchive(Wiring.addWeaveAsInput(jar, choose)));
    }

    /** A class, not a lambda, so that the configuration cache can store it. */
    private static final class IsWithin implements Spec<FileTreeElement> {
        private final FileCollection roots;

        IsWithin(FileCollection roots) {
            this.roots = roots;
        }

        /** The names are compared first, since asking an entry of a zip for its file unpacks it. */
        @Override
        public boolean isSatisfiedBy(FileTreeElement element) {
            if (element.isDirectory()) return false;
            return roots.getFiles().stream()
                    .map(root -> root.isDirectory() ? new File(root, element.getPath()) : root)
                    .anyMatch(file -> file.getName().equals(element.getName()) && file.isFile() && file.equals(element.getFile()));
        }
    }
}
