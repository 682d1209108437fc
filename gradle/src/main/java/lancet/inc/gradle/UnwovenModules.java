package lancet.inc.gradle;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.gradle.api.GradleException;

/**
 * A module that weaves itself hands over its unwoven classes. This class replaces the module's jar with a copy that
 * holds the unwoven classes, so the whole program is woven once, as if only this project had the plug-in.
 */
final class UnwovenModules {
    /**
     * Has an entry for each woven or added class: the SHA-256 of the woven bytes, followed by the unwoven bytes if
     * there were any.
     */
    private static final String FILE = "unwoven.jar";
    private static final int DIGEST_LENGTH = 64;

    /** What to weave, in the order given. */
    final List<File> inputs = new ArrayList<>();
    /** The entries that were restored to their unwoven bytes, or removed because weaving had added them. */
    final Set<String> undone = new TreeSet<>();

    /** {@code changes} has the entries that weaving changed or added, and {@code report} is the weaver's. */
    static void handOver(File handover, Map<String, byte[]> changes, List<File> compiled, Map<?, ?> report) throws IOException {
        Map<String, byte[]> records = new HashMap<>();
        try (ClassPath originals = new ClassPath(compiled)) {
            for (Map.Entry<String, byte[]> each : changes.entrySet()) {
                // Going back to the compiler's class would also undo this module's plug-ins.
                if (!each.getKey().endsWith(".class") || report.containsKey("plugins")) continue;
                byte[] original = originals.read(each.getKey());
                ByteArrayOutputStream record = new ByteArrayOutputStream();
                record.write(Disk.sha256(each.getValue()).getBytes(StandardCharsets.US_ASCII));
                if (original != null) record.write(original);
                records.put(each.getKey(), record.toByteArray());
            }
        }
        Jars.write(new File(handover, FILE), records);
    }

    UnwovenModules(List<File> given, List<File> handovers, File folder) throws IOException {
        List<File> files = handovers.stream().map(handover -> new File(handover, FILE)).collect(Collectors.toList());
        Map<String, byte[]> records = new HashMap<>();
        for (File file : files) {
            if (!file.isFile()) throw new GradleException("lancet-inc needs " + file + ", which its module's weave task writes.");
            records.putAll(ClassPath.readAll(Collections.singleton(file)));
        }
        Set<String> used = new HashSet<>();
        for (File input : given) {
            Map<String, byte[]> restored = input.isFile() && !records.isEmpty() ? restore(input, records) : Collections.emptyMap();
            if (restored.isEmpty()) {
                inputs.add(input);
                continue;
            }
            // The copy has the jar's name, since the weaver names its outputs after its inputs.
            String place = Disk.sha256(input.getPath()).substring(0, 16);
            Collections.addAll(used, place + "/" + input.getName(), place + ".done");
            File copy = new File(folder, place + "/" + input.getName());
            undone.addAll(restored.keySet());
            Map<String, byte[]> present = new TreeMap<>(restored);
            present.values().removeIf(bytes -> bytes.length == 0);
            List<File> sources = new ArrayList<>(files);
            sources.add(input);
            Disk.unlessDone(new File(folder, place + ".done"), sources, Collections.singletonList(copy),
                    () -> Jars.join(copy, present, Collections.singletonList(input), entry -> !restored.containsKey(entry)));
            inputs.add(copy);
        }
        Disk.keepOnly(folder, used);
    }

    /**
     * The unwoven bytes of each entry that the jar's module wove. An entry that weaving added maps to an empty array.
     */
    private static Map<String, byte[]> restore(File jar, Map<String, byte[]> records) throws IOException {
        Map<String, byte[]> restored = new HashMap<>();
        List<String> stillWoven = new ArrayList<>();
        try (ClassPath classes = new ClassPath(Collections.singleton(jar))) {
            for (Map.Entry<String, byte[]> each : records.entrySet()) {
                if (!classes.holds(jar, each.getKey())) continue;
                byte[] bytes = classes.read(jar, each.getKey());
                byte[] original = Arrays.copyOfRange(each.getValue(), DIGEST_LENGTH, each.getValue().length);
                if (Disk.text(Arrays.copyOf(each.getValue(), DIGEST_LENGTH)).equals(Disk.sha256(bytes))) {
                    restored.put(each.getKey(), original);
                } else if (original.length > 0) {
                    // Another tool has changed this class since. The weaver will add only the hooks that it lacks.
                    stillWoven.add(ClassPath.classOf(each.getKey()) + "$");
                }
            }
        }
        restored.entrySet().removeIf(each ->
                each.getValue().length == 0 && stillWoven.stream().anyMatch(each.getKey()::startsWith));
        return restored;
    }
}
