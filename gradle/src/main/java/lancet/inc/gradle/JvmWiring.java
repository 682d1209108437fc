package lancet.inc.gradle;

import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.concurrent.Callable;
import org.gradle.api.Project;
import org.gradle.api.Task;
import org.gradle.api.distribution.DistributionContainer;
import org.gradle.api.file.CopySpec;
import org.gradle.api.file.Directory;
import org.gradle.api.file.FileCollection;
import org.gradle.api.file.FileTreeElement;
import org.gradle.api.provider.Provider;
import org.gradle.api.specs.Spec;
import org.gradle.api.tasks.JavaExec;
import org.gradle.api.tasks.SourceSet;
import org.gradle.api.tasks.SourceSetContainer;
import org.gradle.api.tasks.bundling.Jar;
import org.gradle.api.tasks.bundling.War;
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
            wireMain(project, main);
            Test test = (Test) project.getTasks().getByName("test");
            WeaveJvmTask weaveTest = (WeaveJvmTask) project.getTasks().getByName("weaveTest");
            test.setClasspath(weaveTest.woven(test.getClasspath()));

            if (!LancetIncPlugin.isGradle8()) wireOtherTests(project, sourceSets);
            // This comes after the script's own afterEvaluate blocks, where reports are often given their classes.
            else project.afterEvaluate(late -> {
                wireOtherTests(project, sourceSets);
                if (project.getPlugins().hasPlugin("jacoco")) LancetIncPlugin.applyPart("CoverageTask", project);
            });
        });
    }

    /** The JDK that a compile task uses. Before toolchains, that is the one that runs Gradle. */
    static Provider<File> compilerHome(Project project, String taskName) {
        return project.provider(() -> {
            Task compile = project.getTasks().findByName(taskName);
            Object compiler = compile != null && Dynamic.has(compile, "getJavaCompiler")
                    ? ((Provider<?>) Dynamic.call(compile, "getJavaCompiler")).getOrNull()
                    : null;
            if (compiler == null) return new File(System.getProperty("java.home"));
            return ((Directory) Dynamic.call(Dynamic.call(compiler, "getMetadata"), "getInstallationPath")).getAsFile();
        });
    }

    private static void register(Project project, SourceSet sourceSet) {
        WeaveTask.register(project, WeaveTask.nameFor(sourceSet.getName()), WeaveJvmTask.class, task -> {
            task.getRuntimeClasspath().from((Callable<FileCollection>) sourceSet::getRuntimeClasspath);
            task.isPublished = sourceSet.getName().equals("main");
            completeHierarchy(task, sourceSet);
        });
    }

    private static void completeHierarchy(WeaveJvmTask task, SourceSet sourceSet) {
        task.getClasspath().from((Callable<FileCollection>) sourceSet::getCompileClasspath);
        task.jdk = compilerHome(task.getProject(), sourceSet.getCompileJavaTaskName());
    }

    private static void wireMain(Project project, SourceSet main) {
        WeaveJvmTask weaveMain = (WeaveJvmTask) project.getTasks().getByName("weaveMain");
        packageWoven((Jar) project.getTasks().getByName("jar"), "", weaveMain, main.getOutput());
        for (War war : new ArrayList<>(project.getTasks().withType(War.class))) {
            if (war.getClasspath() != null) war.setClasspath(weaveMain.woven(war.getClasspath()));
        }

        if (!project.getPlugins().hasPlugin("application")) return;
        JavaExec run = (JavaExec) project.getTasks().getByName("run");
        run.setClasspath(weaveMain.woven(run.getClasspath()));
        CopySpec distribution =
                project.getExtensions().getByType(DistributionContainer.class).getByName("main").getContents();
        packageWoven(distribution, "lib", weaveMain, project.getConfigurations().getByName("runtimeClasspath"));
    }

    /** Each further test task gets a weave task of its own, since its class path may hold other hooks. */
    private static void wireOtherTests(Project project, SourceSetContainer sourceSets) {
        for (Test test : new ArrayList<>(project.getTasks().withType(Test.class))) {
            FileCollection classpath = test.getClasspath();
            if (test.getName().equals("test") || classpath == null) continue;
            String name = WeaveTask.nameFor(test.getName());
            while (project.getTasks().findByName(name) != null) name += "Classpath";
            SourceSet sources = sourceSets.findByName(test.getName());
            WeaveTask.register(project, name, WeaveJvmTask.class, task -> {
                task.getRuntimeClasspath().from(classpath);
                task.yieldsToScript = true;
                completeHierarchy(task, sources == null ? sourceSets.getByName("main") : sources);
            });
            test.setClasspath(((WeaveJvmTask) project.getTasks().getByName(name)).woven(classpath));
        }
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
