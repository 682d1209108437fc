package lancet.inc.maven;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;
import org.apache.maven.artifact.Artifact;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.project.MavenProject;
import org.eclipse.aether.RepositorySystem;
import org.eclipse.aether.artifact.DefaultArtifact;
import org.eclipse.aether.resolution.ArtifactRequest;
import org.eclipse.aether.resolution.ArtifactResolutionException;

/** Makes unwoven copies of the dependencies that this plug-in wove in their own builds. */
final class Unweaving {
    /** Takes a file's name and present bytes, and returns its unwoven bytes, or null if weaving added it. */
    interface Undo extends BiFunction<String, byte[], byte[]> {}

    private final MavenSession session;
    private final MavenProject project;
    private final RepositorySystem repositories;

    Unweaving(MavenSession session, MavenProject project, RepositorySystem repositories) {
        this.session = session;
        this.project = project;
        this.repositories = repositories;
    }

    /** Returns an unwoven copy of the dependency, or the dependency's own file if that is not woven. */
    Path unwoven(Artifact dependency) throws IOException, MojoFailureException {
        File file = dependency.getFile();
        if (!holds(file, Originals.wovenNoteName(dependency.getGroupId(), dependency.getArtifactId()))) return file.toPath();
        Originals originals = Originals.read(findOriginals(dependency));
        // A class that another tool changed after weaving stays as it is. The weaver gives it no hook twice.
        Undo undo = (name, present) -> originals.isWoven(name, present) ? originals.get(name) : present;
        Path folder = WeaverMojo.workFolder(project)
                .resolve("unwoven")
                .resolve(dependency.getGroupId() + "." + dependency.getArtifactId());
        if (file.isDirectory()) copyFolder(file.toPath(), folder.resolve(file.getName()), undo, originals.names());
        else Folders.write(folder, file.getName(), copyJar(file, undo));
        return folder.resolve(file.getName());
    }

    private static boolean holds(File file, String name) throws IOException {
        if (file.isDirectory()) return new File(file, name).exists();
        try (ZipFile zip = new ZipFile(file)) {
            return zip.getEntry(name) != null;
        } catch (ZipException damaged) {
            // The weaver will say what is wrong with it.
            return false;
        }
    }

    private Path findOriginals(Artifact dependency) throws MojoFailureException {
        Path file = dependency.getFile().toPath();
        for (MavenProject module : session.getAllProjects()) {
            Path originals = WeaverMojo.workFolder(module).resolve(Originals.FILE_NAME);
            boolean isItsOutput = module.getArtifactId().equals(dependency.getArtifactId())
                    && module.getGroupId().equals(dependency.getGroupId())
                    && (session.getProjects().contains(module) || file.startsWith(module.getBuild().getDirectory()));
            if (isItsOutput && module.getVersion().equals(dependency.getBaseVersion()) && Files.exists(originals)) {
                return originals;
            }
        }
        DefaultArtifact wanted = new DefaultArtifact(
                dependency.getGroupId(), dependency.getArtifactId(), Originals.CLASSIFIER, "zip", dependency.getVersion());
        try {
            ArtifactRequest request = new ArtifactRequest(wanted, project.getRemoteProjectRepositories(), "project");
            return repositories.resolveArtifact(session.getRepositorySession(), request).getArtifact().getFile().toPath();
        } catch (ArtifactResolutionException missing) {
            throw new MojoFailureException(dependency.getId() + " is woven already, so weaving it again needs " + wanted
                    + ", which its build attaches. Install or deploy both. " + missing.getMessage());
        }
    }

    /** Makes {@code to} hold what {@code from} does, with classes and the named files passed through {@code undo}. */
    static void copyFolder(Path from, Path to, Undo undo, Set<String> changed) throws IOException {
        Set<String> names = Folders.names(from);
        for (String name : Folders.names(Files.createDirectories(to))) {
            if (!names.contains(name)) Folders.delete(to, name);
        }
        for (String name : names) {
            if (name.endsWith(".class") || changed.contains(name)) {
                Folders.write(to, name, undo.apply(name, Folders.read(from, name)));
            } else {
                Folders.copyIfStale(from.resolve(name), to.resolve(name));
            }
        }
    }

    private static byte[] copyJar(File jar, Undo undo) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ZipFile from = new ZipFile(jar);
                ZipOutputStream to = new ZipOutputStream(bytes)) {
            for (ZipEntry entry : Collections.list(from.entries())) {
                byte[] content = undo.apply(entry.getName(), Originals.bytesOf(from, entry));
                if (content == null) continue;
                ZipEntry copy = new ZipEntry(entry.getName());
                copy.setTime(entry.getTime());
                to.putNextEntry(copy);
                to.write(content);
            }
        }
        return bytes.toByteArray();
    }
}
