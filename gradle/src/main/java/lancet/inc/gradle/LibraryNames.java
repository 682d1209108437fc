package lancet.inc.gradle;

import java.io.File;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.gradle.api.Project;
import org.gradle.api.artifacts.ArtifactCollection;
import org.gradle.api.artifacts.component.ComponentIdentifier;
import org.gradle.api.artifacts.component.ModuleComponentIdentifier;
import org.gradle.api.artifacts.component.ProjectComponentIdentifier;
import org.gradle.api.artifacts.result.ResolvedArtifactResult;

/**
 * What reports call a weave task's inputs: a library by its coordinates, and a module by its project's path. The
 * configuration cache can store an instance.
 */
final class LibraryNames {
    private final String ownName;
    private final List<ArtifactCollection> dependencies = new ArrayList<>();

    LibraryNames(Project project) {
        ownName = nameOfProject(project.getPath(), project.getName());
    }

    /** The artifacts are resolved only when the task runs. */
    void add(ArtifactCollection artifacts) {
        dependencies.add(artifacts);
    }

    /** Each of the {@code inputs} stands for the file at the same position in {@code given}. */
    List<String> options(List<File> given, List<File> inputs, Predicate<File> isOwn) {
        Map<File, String> byFile = new HashMap<>();
        for (ArtifactCollection artifacts : dependencies) {
            for (ResolvedArtifactResult artifact : artifacts) {
                byFile.put(artifact.getFile(), nameOf(artifact.getId().getComponentIdentifier()));
            }
        }
        List<String> options = new ArrayList<>();
        for (int position = 0; position < given.size(); position++) {
            File file = given.get(position);
            String name = byFile.getOrDefault(file, isOwn.test(file) ? ownName : "");
            if (!name.isEmpty()) options.add("--library-name=" + inputs.get(position) + "=" + name);
        }
        return options;
    }

    /** Empty for a file that the build script names by its path. */
    private static String nameOf(ComponentIdentifier id) {
        if (id instanceof ModuleComponentIdentifier) {
            ModuleComponentIdentifier module = (ModuleComponentIdentifier) id;
            return module.getGroup() + ":" + module.getModule() + ":" + module.getVersion();
        }
        if (!(id instanceof ProjectComponentIdentifier)) return "";
        ProjectComponentIdentifier project = (ProjectComponentIdentifier) id;
        return nameOfProject(project.getProjectPath(), project.getProjectName());
    }

    private static String nameOfProject(String path, String name) {
        return path.equals(Project.PATH_SEPARATOR) ? name : path;
    }
}
