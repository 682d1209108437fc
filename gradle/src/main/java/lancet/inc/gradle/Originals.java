package lancet.inc.gradle;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.Arrays;
import java.util.Collections;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;

/**
 * The compiler's version of each class that a module wove. A project that depends on the module weaves these, so that
 * no hook is applied twice. Each file starts with the digest of the woven class that it belongs to, so one that is out
 * of date is never used.
 */
final class Originals {
    private static final String NAME = "originals";
    private static final int DIGEST_LENGTH = 64;

    private final File folder;

    Originals(File pluginFolder, String task) {
        folder = new File(pluginFolder, NAME + "/" + task);
    }

    /** The originals of all the tasks of the module that built this jar, or null if it does not weave. */
    static File ofModule(File jar) {
        for (File parent = jar.getParentFile(); parent != null; parent = parent.getParentFile()) {
            File originals = new File(parent, WeaveTask.FOLDER + "/" + NAME);
            if (originals.isDirectory()) return originals;
        }
        return null;
    }

    /** Null if no task of the module wove a class with one of these digests. */
    static byte[] find(File ofModule, String entry, Set<String> digests) throws IOException {
        for (File task : ofModule.listFiles()) {
            File file = new File(task, entry);
            if (!file.isFile()) continue;
            byte[] kept = Disk.read(file);
            if (kept.length > DIGEST_LENGTH && digests.contains(Marks.text(Arrays.copyOf(kept, DIGEST_LENGTH)))) {
                return Arrays.copyOfRange(kept, DIGEST_LENGTH, kept.length);
            }
        }
        return null;
    }

    /** {@code woven} has the file of each woven entry, and {@code report} is the weaver's. */
    void keep(Map<String, File> woven, ClassPath compiled, Function<byte[], String> digest, Map<?, ?> report)
            throws IOException {
        // Going back to the compiler's classes would also undo the work of this module's plug-ins.
        Map<String, File> wanted = report.containsKey("plugins") ? Collections.emptyMap() : woven;
        Files.createDirectories(folder.toPath());
        Disk.keepOnly(folder, wanted.keySet());
        for (Map.Entry<String, File> each : wanted.entrySet()) {
            File file = new File(folder, each.getKey());
            FileTime time = Files.getLastModifiedTime(each.getValue().toPath());
            if (file.isFile() && Files.getLastModifiedTime(file.toPath()).toMillis() == time.toMillis()) continue;
            ByteArrayOutputStream kept = new ByteArrayOutputStream();
            kept.write(digest.apply(Disk.read(each.getValue())).getBytes(StandardCharsets.US_ASCII));
            kept.write(compiled.read(each.getKey()));
            Path written = Disk.write(file, kept.toByteArray());
            Files.setLastModifiedTime(written, time);
        }
    }
}
