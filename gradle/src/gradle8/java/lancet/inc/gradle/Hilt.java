package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Hilt's visitor runs after ours, and puts a generated class between each entry point and its superclass. Until then
 * that class looks like one more leaf, and a hook would hit both. So the weaver is shown the hierarchy as it will be.
 */
final class Hilt {
    private static final String[] ANNOTATIONS = {
        "Ldagger/hilt/android/AndroidEntryPoint;", "Ldagger/hilt/android/HiltAndroidApp;"
    };

    private Hilt() {}

    /** The entry points among these classes, each with the superclass that it will get. */
    static Map<String, byte[]> reparentedEntryPoints(List<File> projectClasses) throws IOException {
        Map<String, byte[]> entryPoints = new HashMap<>();
        try (ClassPath classes = new ClassPath(projectClasses)) {
            Set<String> entries = new HashSet<>();
            for (File container : projectClasses) entries.addAll(classes.entriesOf(container));
            for (String entry : entries) {
                int simpleName = entry.lastIndexOf('/') + 1;
                String generated = entry.substring(0, simpleName) + "Hilt_" + entry.substring(simpleName).replace('$', '_');
                if (!entry.endsWith(".class") || !entries.contains(generated)) continue;
                byte[] bytes = classes.read(entry);
                for (String annotation : ANNOTATIONS) {
                    if (!Marks.text(bytes).contains(annotation)) continue;
                    entryPoints.put(entry, Replay.withSuperclass(bytes, Marks.classOf(generated)));
                }
            }
        }
        return entryPoints;
    }
}
