package lancet.inc.gradle;

import java.io.Closeable;
import java.io.File;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import org.gradle.api.GradleException;
import org.objectweb.asm.ClassVisitor;

/** What one weave task wants swapped in. Threads may read it at the same time, once it is published. */
final class Swap implements Closeable {
    /** For each entry to replace, a digest of all that its replacement depends on besides the entry's own bytes. */
    private final SortedMap<String, String> projectPlan = new TreeMap<>();
    private final SortedMap<String, String> dependencyPlan = new TreeMap<>();
    private String projectDigest;
    private String dependencyDigest;

    private final ClassPath given;
    private final ClassPath replacements;
    private final Set<String> undone;
    private final Set<String> reparented;

    /**
     * @param given the classes as the Android Gradle Plugin has them
     * @param replacements the weaver's output, and then its inputs
     * @param undone the entries that a module had woven, and that were woven again from their originals
     * @param reparented the entries that the weaver saw with the superclass that Hilt will give them
     */
    Swap(List<File> given, List<File> replacements, Set<String> undone, Set<String> reparented) {
        this.given = new ClassPath(given);
        this.replacements = new ClassPath(replacements);
        this.undone = undone;
        this.reparented = reparented;
    }

    /** Takes the digest of each entry that must change, and sorts the entries into the project's and the dependencies'. */
    void plan(Map<String, String> digests, ClassPath project, String dependencyOrder) throws IOException {
        for (Map.Entry<String, String> each : digests.entrySet()) {
            (project.has(each.getKey()) ? projectPlan : dependencyPlan).put(each.getKey(), each.getValue());
        }
        projectDigest = Disk.sha256(projectPlan.toString());
        dependencyDigest = Disk.sha256(dependencyPlan + dependencyOrder);
    }

    String digest(boolean ofProject) {
        return ofProject ? projectDigest : dependencyDigest;
    }

    boolean replaces(String entry, boolean ofProject) throws IOException {
        if (!(ofProject ? projectPlan : dependencyPlan).containsKey(entry)) return false;
        // If its module wove a class the same way, keep those bytes: the module's coverage report knows it by them.
        return !undone.contains(entry) || !Replay.digest(given.read(entry)).equals(Replay.digest(replacements.read(entry)));
    }

    /** Feeds the next visitor the woven class, provided that the weaver saw the class that has come in. */
    void replace(String entry, byte[] incoming, ClassVisitor next) throws IOException {
        String digest = Replay.digest(incoming);
        byte[] first = given.read(entry);
        if (Replay.digest(first).equals(digest)) {
            byte[] woven = replacements.read(entry);
            // Hilt's visitor redirects the calls to the superclass that it finds.
            Replay.into(next, reparented.contains(entry) ? Replay.withSuperclass(woven, Replay.superclassOf(first)) : woven);
        } else if (given.readAll(entry).stream().map(Replay::digest).anyMatch(digest::equals)) {
            // A class path may hold a second class of this name, which is never loaded.
            Replay.into(next, incoming);
        } else {
            throw new GradleException("lancet-inc: another plug-in changed " + Marks.classOf(entry).replace('/', '.')
                    + " before its woven form was swapped in, and that change would be lost. In plugins { }, put"
                    + " id 'lancet-inc' before the plug-ins that change classes, such as Hilt. If it is first already,"
                    + " set lancetInc.oneJar = true.");
        }
    }

    @Override
    public void close() throws IOException {
        given.close();
        replacements.close();
    }
}
