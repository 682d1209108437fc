package lancet.inc.gradle;

import java.io.File;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.gradle.api.Project;
import org.gradle.api.distribution.DistributionContainer;
import org.gradle.api.file.CopySpec;
import org.gradle.api.file.FileCollection;
import org.gradle.api.file.FileTreeElement;
import org.gradle.api.specs.Spec;
import org.gradle.api.tasks.JavaExec;
import org.gradle.api.tasks.SourceSet;
import org.gradle.api.tasks.SourceSetContainer;
import org.gradle.api.tasks.bundling.Jar;
import org.gradle.api.tasks.testing.Test;

/** Weaves the main and test class paths, and hands the results to the tasks that run and package them. */
final class JvmWiring {
    private JvmWiring() {}

    static void apply(Project project) {
        SourceSetContainer sourceSets = (SourceSetContainer) project.property("sourceSets");
        SourceSet main = sourceSets.getByName("main");
        register(project, main);
        register(project, sourceSets.getByName("test"));

        // After the build script, which may have set these class paths itself.
        project.afterEvaluate(evaluated -> {
            WeaveJvmTask weaveMain = (WeaveJvmTask) project.getTasks().getByName("weaveMain");
            WeaveJvmTask weaveTest = (WeaveJvmTask) project.getTasks().getByName("weaveTest");

            Test test = (Test) project.getTasks().getByName("test");
            test.setClasspath(weaveTest.woven(test.getClasspath()));
            packageWoven((Jar) project.getTasks().getByName("jar"), "", weaveMain, main.getOutput());

            if (!project.getPlugins().hasPlugin("application")) return;
            JavaExec run = (JavaExec) project.getTasks().getByName("run");
            run.setClasspath(weaveMain.woven(run.getClasspath()));
            CopySpec distribution =
                    project.getExtensions().getByType(DistributionContainer.class).getByName("main").getContents();
            packageWoven(distribution, "lib", weaveMain, project.getConfigurations().getByName("runtimeClasspath"));
        });
    }

    private static void register(Project project, SourceSet sourceSet) {
        WeaveTask.register(project, sourceSet.getName(), WeaveJvmTask.class, task -> {
            task.getRuntimeClasspath().from((Callable<FileCollection>) sourceSet::getRuntimeClasspath);
            task.getClasspath().from((Callable<FileCollection>) sourceSet::getCompileClasspath);
        });
    }

    private static void packageWoven(CopySpec archive, String folder, WeaveJvmTask task, FileCollection originals) {
        FileCollection replaced = originals.filter(new IsClassContainer());
        archive.exclude(new IsWithin(replaced));
        archive.into(folder, spec -> spec.from(task.woven(replaced)));
    }

    private static final class IsClassContainer implements Spec<File> {
        @Override
        public boolean isSatisfiedBy(File file) {
            return WeaveTask.isClassContainer(file);
        }
    }

    /** A class, not a lambda, so that the configuration cache can store it. */
    private static final class IsWithin implements Spec<FileTreeElement> {
        private final FileCollection roots;

        IsWithin(FileCollection roots) {
            this.roots = roots;
        }

        @Override
        public boolean isSatisfiedBy(FileTreeElement element) {
            // A folder of a zip file that is being repackaged has no file to ask for.
            if (element.isDirectory()) return false;
            Path path = element.getFile().toPath();
            return roots.getFiles().stream().anyMatch(root -> path.startsWith(root.toPath()));
        }
    }
}
