package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.HashMap;
import java.util.Map;

/** The folder that {@code weave --out-changes} writes. */
final class Changes {
    final File woven;
    final File added;
    final File resources;
    private final File plan;

    Changes(File folder) {
        woven = new File(folder, "woven");
        added = new File(folder, "added");
        resources = new File(folder, "resources");
        plan = new File(folder, "plan");
    }

    /** The digest of each woven entry that the dexer reads. */
    Map<String, String> readPlan() throws IOException {
        Map<String, String> digests = new HashMap<>();
        for (String line : Files.readAllLines(plan.toPath())) {
            int gap = line.lastIndexOf(' ');
            String entry = line.substring(0, gap) + ".class";
            if (OneJar.isDexed(entry)) digests.put(entry, line.substring(gap + 1));
        }
        return digests;
    }

    static Map<String, byte[]> readAll(File folder) throws IOException {
        Map<String, byte[]> files = new HashMap<>();
        for (String name : Disk.filesBelow(folder)) files.put(name, Disk.read(new File(folder, name)));
        return files;
    }
}
