package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Collection;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import org.gradle.api.GradleException;
import org.gradle.api.Project;
import org.gradle.api.artifacts.Configuration;
import org.gradle.api.artifacts.component.ProjectComponentIdentifier;
import org.gradle.api.artifacts.type.ArtifactTypeDefinition;
import org.gradle.api.attributes.AttributeContainer;
import org.gradle.api.attributes.LibraryElements;
import org.gradle.api.file.Directory;
import org.gradle.api.file.FileCollection;
import org.gradle.api.provider.Provider;
import org.gradle.api.tasks.TaskProvider;

/**
 * What a weave task tells other tasks, in this project and in others: a folder with lists of files. Between projects
 * the folder travels as a secondary variant of an outgoing configuration, so Gradle finds the right one and builds it.
 */
enum Handover {
    /** From a module to the projects that depend on it: its {@link UnwovenModules unwoven classes}. */
    UNWOVEN,
    /**
     * From an app or a feature to the features that run in it: the classes that the host packages, unwoven and woven.
     */
    HOST,
    /** From a dynamic feature to its app: the classes that may extend the app's. */
    FEATURE,
    /** From a dynamic feature to the R8 of its app: its file of hook lines. */
    LINES;

    static final String SUFFIX = "-handover";
    /** The jars and class folders that a task wove for its own output. */
    static final String INPUTS = "inputs";
    /**
     * The weaver's output for each of the inputs: a twin (a whole woven copy), or a jar of only the changed classes.
     */
    static final String OUTPUTS = "outputs";
    /** The classes of an app's dynamic features. */
    static final String FEATURES = "features";
    /** The woven class path of a local test, or the woven classes of a library. */
    static final String CLASS_PATH = "class-path";

    static Provider<Directory> folderOf(Project project, String task) {
        return Wiring.folder(project, task + SUFFIX);
    }

    static FileCollection of(Project project, TaskProvider<?> task) {
        return project.files(folderOf(project, task.getName())).builtBy(task);
    }

    void offer(Project project, String configuration, TaskProvider<?> task) {
        project.getConfigurations().getByName(configuration).getOutgoing().getVariants().create(type(), variant -> {
            setAttributes(project, variant.getAttributes());
            variant.artifact(folderOf(project, task.getName()), artifact -> {
                // Gradle leaves variants of this type out of what it publishes to a repository.
                artifact.setType(ArtifactTypeDefinition.JVM_CLASS_DIRECTORY);
                artifact.builtBy(task);
            });
        });
    }

    /** The folders that the projects in a configuration offer. */
    FileCollection from(Project project, Configuration configuration) {
        return configuration.getIncoming().artifactView(view -> {
            view.componentFilter(id -> id instanceof ProjectComponentIdentifier);
            setAttributes(project, view.getAttributes());
        }).getFiles();
    }

    /**
     * Picks the handover folders from an artifact view. A variant without a type attribute matches every request, so
     * the view may hold other files too.
     */
    static List<File> foldersIn(FileCollection view) {
        return view.getFiles().stream().filter(file -> file.getName().endsWith(SUFFIX)).collect(Collectors.toList());
    }

    private String type() {
        return "lancet-inc-" + name().toLowerCase(Locale.ROOT);
    }

    private void setAttributes(Project project, AttributeContainer attributes) {
        attributes.attribute(ArtifactTypeDefinition.ARTIFACT_TYPE_ATTRIBUTE, type());
        attributes.attribute(LibraryElements.LIBRARY_ELEMENTS_ATTRIBUTE, project.getObjects().named(LibraryElements.class, type()));
    }

    static void write(File folder, String list, Collection<File> files) throws IOException {
        Disk.writeLines(new File(folder, list), files.stream().map(File::getPath).collect(Collectors.toList()));
    }

    static List<File> read(File folder, String list) {
        try {
            return Files.readAllLines(new File(folder, list).toPath()).stream().map(File::new).collect(Collectors.toList());
        } catch (IOException cause) {
            throw new GradleException("lancet-inc cannot read " + new File(folder, list) + ": " + cause);
        }
    }

    /** The twin of each input, given the outputs of a {@link WeaveJvmTask}. */
    static Map<File, File> twinsIn(FileCollection outputs) {
        Map<File, File> twins = new LinkedHashMap<>();
        for (File folder : foldersIn(outputs)) {
            Iterator<File> written = read(folder, OUTPUTS).iterator();
            for (File input : read(folder, INPUTS)) twins.put(input, written.next());
        }
        return twins;
    }

    /** The files in one of a task's lists. They are known only once it has run. */
    static FileCollection listed(Project project, TaskProvider<? extends WeaveTask> task, String list) {
        return project.files(task.flatMap(WeaveTask::getHandover).map(folder -> read(folder.getAsFile(), list)));
    }
}
