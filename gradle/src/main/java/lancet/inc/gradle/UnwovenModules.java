package lancet.inc.gradle;

import java.io.BufferedOutputStream;
import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;

/**
 * Replaces the jars of modules that weave themselves with copies that hold their {@link Originals}. The whole program
 * is then woven once, as if only this project had the plug-in. A class that another tool has changed since it was woven
 * has no original. It keeps its hooks, and is marked so that the weaver adds only the others.
 */
final class UnwovenModules {
    /** What to weave, in the order given. */
    final List<File> inputs = new ArrayList<>();
    /** The entries that a copy holds in another form than the module's jar, or not at all. */
    final Set<String> undone = new TreeSet<>();
    /** The entries that have no original, and keep their hooks. */
    final Set<String> stillWoven = new TreeSet<>();

    private final Function<byte[], String> digest;

    /** A class is sought among the originals by its SHA-256 and by {@code digest}. */
    UnwovenModules(List<File> given, File folder, Function<byte[], String> digest) throws IOException {
        this.digest = digest;
        Set<String> used = new HashSet<>();
        for (File input : given) {
            File originals = input.getName().endsWith(".jar") && input.isFile() ? Originals.ofModule(input) : null;
            if (originals == null) {
                inputs.add(input);
                continue;
            }
            // The copy has the jar's name, since the weaver names its outputs after its inputs.
            String place = Disk.sha256(input.getPath()).substring(0, 16) + "/";
            Collections.addAll(used, place + input.getName(), place + "undone");
            inputs.add(unweave(input, originals, new File(folder, place + input.getName())));
        }
        Disk.keepOnly(folder, used);
    }

    private File unweave(File jar, File originals, File copy) throws IOException {
        // The jar's stamp, whether there is a copy, and the lines of writeCopy.
        File note = new File(copy.getParentFile(), "undone");
        String stamp = Disk.stampOf(jar);
        List<String> lines = note.isFile() ? Files.readAllLines(note.toPath()) : Collections.emptyList();
        if (lines.size() < 2 || !lines.get(0).equals(stamp) || Boolean.parseBoolean(lines.get(1)) != copy.isFile()) {
            Files.deleteIfExists(note.toPath());
            Files.deleteIfExists(copy.toPath());
            List<String> entries = writeCopy(jar, originals, copy);
            lines = new ArrayList<>();
            Collections.addAll(lines, stamp, String.valueOf(copy.isFile()));
            lines.addAll(entries);
            Disk.write(note, String.join("\n", lines).getBytes(StandardCharsets.UTF_8));
        }
        for (String line : lines.subList(2, lines.size())) (line.startsWith("-") ? undone : stillWoven).add(line.substring(1));
        return copy.isFile() ? copy : jar;
    }

    /** Returns each entry undone after a minus, and each still woven after a plus. If there are none, there is no copy. */
    private List<String> writeCopy(File jar, File originals, File copy) throws IOException {
        Set<String> entries = new TreeSet<>();
        Map<String, byte[]> replaced = new HashMap<>();
        Set<String> kept = new HashSet<>();
        try (ZipFile zip = Disk.open(jar)) {
            List<? extends ZipEntry> all = Collections.list(zip.entries());
            for (ZipEntry entry : all) {
                String name = entry.getName();
                if (!name.endsWith(".class") || Marks.ownerOf(name) != null) continue;
                byte[] bytes = Disk.read(zip, entry);
                if (!Marks.isWoven(bytes)) continue;
                Set<String> digests = new HashSet<>();
                Collections.addAll(digests, Disk.sha256(bytes), digest.apply(bytes));
                byte[] original = Originals.find(originals, name, digests);
                (original == null ? kept : entries).add(name);
                replaced.put(name, original == null ? Marks.once(bytes) : original);
            }
            for (ZipEntry entry : all) {
                String owner = Marks.ownerOf(entry.getName());
                if (owner != null && !kept.contains(owner)) entries.add(entry.getName());
            }
            if (replaced.isEmpty() && entries.isEmpty()) return Collections.emptyList();

            Files.createDirectories(copy.toPath().getParent());
            try (ZipOutputStream out = new ZipOutputStream(new BufferedOutputStream(Files.newOutputStream(copy.toPath())))) {
                Set<String> written = new HashSet<>();
                for (ZipEntry entry : all) {
                    String name = entry.getName();
                    if ((entries.contains(name) && !replaced.containsKey(name)) || !written.add(name)) continue;
                    ZipEntry twin = new ZipEntry(name);
                    twin.setTime(entry.getTime());
                    out.putNextEntry(twin);
                    out.write(replaced.containsKey(name) ? replaced.get(name) : Disk.read(zip, zip.getEntry(name)));
                }
            }
        }
        List<String> lines = new ArrayList<>();
        for (String entry : entries) lines.add("-" + entry);
        for (String entry : kept) lines.add("+" + entry);
        return lines;
    }
}
