package lancet.inc.gradle;

import com.android.build.api.dsl.AndroidSourceSet;
import com.android.build.api.variant.Component;
import java.io.File;
import java.lang.reflect.Field;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.gradle.api.GradleException;
import org.gradle.api.Project;
import org.gradle.api.Task;
import org.gradle.api.artifacts.ArtifactView;
import org.gradle.api.artifacts.type.ArtifactTypeDefinition;
import org.gradle.api.attributes.Attribute;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.DirectoryProperty;
import org.gradle.api.file.FileCollection;
import org.gradle.api.provider.Provider;
import org.gradle.api.tasks.TaskProvider;

/** All that the plug-in takes from the Android Gradle Plugin (AGP) beyond its API: the names of tasks, and their inputs. */
final class AgpInternals {
    static final String CLASSES_JAR = "android-classes-jar";
    static final String DEXER = "dexBuilder%s";
    static final String MERGE_LIBRARIES = "mergeExtDex%s";
    static final String MERGE_MODULES = "mergeLibDex%s";
    static final String MERGE_PROJECT = "mergeProjectDex%s";
    /** A variant that is not debuggable has this one task in place of MERGE_MODULES and MERGE_PROJECT. */
    static final String MERGE_ALL = "mergeDex%s";
    static final String DEX_LOCAL_JARS = "desugar%sFileDependencies";
    /** Gives a dynamic feature's classes to the R8 of its app. */
    static final String MERGE_CLASSES = "merge%sClasses";
    /** Gives a library module's classes to an app that dexes them one by one. */
    static final String BUNDLE_CLASSES = "bundleLibRuntimeToDir%s";
    static final String MERGE_KEEP_RULES = "merge%sGeneratedProguardFiles";
    static final String MINIFY = "minify%sWithR8";
    static final String JACOCO = "jacoco%s";
    static final List<String> PACKAGERS = Arrays.asList("package%s", "build%sPreBundle");
    static final List<String> COVERAGE_REPORTS = Arrays.asList("create%sCoverageReport", "createManagedDevice%sCoverageReport");

    private static final int NEWEST_KNOWN_MAJOR = 9;
    private static final String TASKS = "com.android.build.gradle.internal.tasks.";
    /**
     * Matches the jar that a library module makes for compiling against. The groups are the parent folder and the
     * variant.
     */
    private static final Pattern COMPILE_JAR = Pattern.compile("(.*)/compile_library_classes_jar/([^/]+)/.*");

    private AgpInternals() {}

    /**
     * Whether this AGP has what {@link DexWiring} needs. {@code managed} is any object that Gradle has generated, and
     * shows whether Gradle still names the fields of abstract properties as this class expects.
     */
    static boolean areKnown(ClassLoader android, int major, LancetIncExtension managed) {
        try {
            Class<?> merge = android.loadClass(TASKS + "DexMergingTask");
            merge.getDeclaredField("dexDirs");
            for (String getter : Arrays.asList("getFileDependencyDexDir", "getNumberOfBuckets", "getOutputDir")) {
                merge.getMethod(getter);
            }
            Class<?> dexer = android.loadClass(TASKS + "DexArchiveBuilderTask");
            dexer.getMethod("getMixedScopeClasses");
            dexer.getMethod("getMixedScopeOutputs").getReturnType().getMethod("getDex");
            android.loadClass(TASKS + "MergeClassesTask").getMethod("getInputFiles");
            managed.getClass().getDeclaredField("__oneJar__");
            return major <= NEWEST_KNOWN_MAJOR;
        } catch (ReflectiveOperationException unknown) {
            return false;
        }
    }

    /** Null if the component has no such task. */
    static TaskProvider<Task> task(Project project, String pattern, String component) {
        String name = String.format(pattern, Wiring.capitalize(component));
        return Wiring.hasTask(project, name) ? project.getTasks().named(name) : null;
    }

    /**
     * Adds classes to the dexing task's "mixed scope", which AGP no longer uses. Their dex goes to the project's merge
     * task.
     */
    static void dexAlso(Task dexer, FileCollection classes) {
        ((ConfigurableFileCollection) get(dexer, "mixedScopeClasses")).from(classes);
    }

    static DirectoryProperty dexOfOurs(Task dexer) {
        return (DirectoryProperty) get(get(dexer, "mixedScopeOutputs"), "dex");
    }

    static DirectoryProperty mergedDex(Task merge) {
        return (DirectoryProperty) get(merge, "outputDir");
    }

    static Object exchangeDexArchives(Task merge, FileCollection archives) {
        return exchange(merge, "dexDirs", "dexDirs", archives);
    }

    static Object takeDexOfLocalJars(Task merge) {
        return exchange(merge, "fileDependencyDexDir", merge.getProject().getObjects().directoryProperty());
    }

    static void copyBucketCount(TaskProvider<Task> from, Task merge) {
        Project project = merge.getProject();
        Provider<Integer> count = project.provider(() -> (Integer) ((Provider<?>) get(from.get(), "numberOfBuckets")).get());
        exchange(merge, "numberOfBuckets", project.getObjects().property(Integer.class).value(count));
    }

    static Object exchangeInputFiles(Task task, ConfigurableFileCollection files) {
        return exchange(task, "inputFiles", files);
    }

    static void replaceBundledClasses(Task bundle, FileCollection classes) {
        exchange(bundle, "classes", bundle.getProject().files(classes));
    }

    static Object exchangeReportedClasses(Task report, FileCollection classes) {
        return exchange(report, "classFileCollection", report.getProject().files(classes));
    }

    /** The copies of a component's dependencies that other plug-ins' class visitors have made. Empty if there is no visitor. */
    static ArtifactView visitedDependencies(Component component) {
        return component.getRuntimeConfiguration().getIncoming().artifactView(view -> view.lenient(true).getAttributes()
                .attribute(ArtifactTypeDefinition.ARTIFACT_TYPE_ATTRIBUTE, "android-asm-instrumented-jars")
                .attribute(Attribute.of("asm-transformed-variant", String.class), component.getName()));
    }

    /** The public API lists a source set's folders only together with the tasks that generate code. */
    static List<Object> codeFoldersOf(AndroidSourceSet sourceSet) {
        return Arrays.asList(get(sourceSet.getJava(), "srcDirs"), get(sourceSet.getKotlin(), "srcDirs"));
    }

    static Object jacocoOf(Task instrumenter) {
        return get(instrumenter, "jacocoAntTaskConfiguration");
    }

    /**
     * Whether {@code jar} is the compile jar of a library module whose run-time jar is in {@code runtime}. The two hold
     * the same classes, and both change with each edit.
     */
    static boolean isCompileJarOf(File jar, Set<File> runtime) {
        Matcher compileJar = COMPILE_JAR.matcher(jar.getPath().replace(File.separatorChar, '/'));
        if (!compileJar.matches()) return false;
        Path folder = Paths.get(compileJar.group(1), "runtime_library_classes_jar", compileJar.group(2));
        return runtime.stream().anyMatch(each -> each.toPath().startsWith(folder));
    }

    /** AGP locks its tasks' properties, so the whole property is replaced, in the field that Gradle generates for it. */
    private static Object exchange(Task task, String property, Object value) {
        return exchange(task, property, "__" + property + "__", value);
    }

    private static Object exchange(Task task, String property, String fieldName, Object value) {
        Object before = get(task, property);
        for (Class<?> type = task.getClass(); type != null; type = type.getSuperclass()) {
            for (Field field : type.getDeclaredFields()) {
                if (!field.getName().equals(fieldName)) continue;
                try {
                    field.setAccessible(true);
                    field.set(task, value);
                    return before;
                } catch (IllegalAccessException | IllegalArgumentException cause) {
                    throw unknown(property + " of " + task);
                }
            }
        }
        throw unknown(property + " of " + task);
    }

    private static Object get(Object owner, String property) {
        try {
            return owner.getClass().getMethod("get" + Wiring.capitalize(property)).invoke(owner);
        } catch (ReflectiveOperationException cause) {
            throw unknown(property + " of " + owner);
        }
    }

    static GradleException unknown(String what) {
        return new GradleException("lancet-inc does not find " + what + " in this version of the Android Gradle Plugin."
                + " Use a newer lancet-inc, or try lancetInc.oneJar = true.");
    }
}
