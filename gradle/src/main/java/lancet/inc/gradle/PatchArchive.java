package lancet.inc.gradle;

import java.io.BufferedOutputStream;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.StandardCopyOption;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;
import org.gradle.api.Action;
import org.gradle.api.GradleException;
import org.gradle.api.Task;
import org.gradle.api.file.FileCollection;
import org.gradle.jvm.tasks.Jar;

/**
 * Puts woven classes in the place of the unwoven ones in a finished jar. A script can fill a jar in ways that no plug-in
 * can see into, as when it unpacks the class path for a fat jar.
 */
final class PatchArchive implements Action<Task> {
    private final FileCollection outputs;

    /** {@code outputs} are those of a {@link WeaveJvmTask}, or none. */
    PatchArchive(FileCollection outputs) {
        this.outputs = outputs;
    }

    @Override
    public void execute(Task task) {
        File jar = ((Jar) task).getArchiveFile().get().getAsFile();
        try {
            Map<String, byte[]> patches = patchesFor(jar);
            if (patches.isEmpty()) return;
            File patched = new File(task.getTemporaryDir(), "woven.jar");
            write(jar, patches, patched);
            Files.move(patched.toPath(), jar.toPath(), StandardCopyOption.REPLACE_EXISTING);
        } catch (IOException cause) {
            throw new GradleException("lancet-inc cannot put the woven classes into " + jar + ": " + cause);
        }
    }

    /**
     * An entry is replaced only if its bytes equal those of the unwoven input. If any entry of an input is replaced,
     * the files that weaving added to that input are added too.
     */
    private Map<String, byte[]> patchesFor(File jar) throws IOException {
        Map<String, byte[]> patches = new TreeMap<>();
        for (Map.Entry<File, File> twin : Handover.twinsIn(outputs).entrySet()) {
            File input = twin.getKey();
            try (ClassPath classes = new ClassPath(Arrays.asList(jar, input))) {
                Map<String, byte[]> added = new HashMap<>();
                boolean isPackaged = false;
                for (Map.Entry<String, byte[]> change : WeaveJvmTask.changesIn(input, twin.getValue()).entrySet()) {
                    String entry = change.getKey();
                    if (!classes.holds(input, entry)) {
                        added.put(entry, change.getValue());
                    } else if (entry.endsWith(".class") && classes.holds(jar, entry)
                            && Arrays.equals(classes.read(jar, entry), classes.read(input, entry))) {
                        patches.putIfAbsent(entry, change.getValue());
                        isPackaged = true;
                    }
                }
                if (isPackaged) added.forEach(patches::putIfAbsent);
            }
        }
        return patches;
    }

    /** Keeps the order and the times of the jar's entries. */
    private static void write(File jar, Map<String, byte[]> patches, File patched) throws IOException {
        try (ZipFile zip = Disk.open(jar);
                ZipOutputStream out = new ZipOutputStream(new BufferedOutputStream(Files.newOutputStream(patched.toPath())))) {
            Map<String, Long> times = new LinkedHashMap<>();
            zip.stream().forEach(entry -> times.putIfAbsent(entry.getName(), entry.getTime()));
            long first = times.values().iterator().next();
            for (String name : patches.keySet()) times.putIfAbsent(name, first);
            for (Map.Entry<String, Long> each : times.entrySet()) {
                String name = each.getKey();
                ZipEntry entry = new ZipEntry(name);
                entry.setTime(each.getValue());
                out.putNextEntry(entry);
                out.write(patches.containsKey(name) ? patches.get(name) : Disk.read(zip, zip.getEntry(name)));
            }
        }
    }
}
