package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;

/**
 * The app that a dynamic feature or a device test runs in. It is woven without them, so they cannot change its classes.
 * Where they would, the user is told.
 */
final class Host {
    private static final int MOST_NAMED = 5;

    private Host() {}

    private static File listOf(File taskFolder) {
        return new File(taskFolder + "-packaged");
    }

    /** Notes, beside a task's output, the jars and folders that its APK holds. */
    static void record(File taskFolder, List<File> packaged) throws IOException {
        String paths = packaged.stream().map(File::getPath).collect(Collectors.joining("\n"));
        Disk.write(listOf(taskFolder), paths.getBytes(StandardCharsets.UTF_8));
    }

    /** A feature finds each host beside the jar that it gets from it. */
    static List<String> warningsForFeature(String task, List<File> given, Map<String, String> plan, Set<String> stillWoven)
            throws IOException {
        List<String> warnings = new ArrayList<>();
        for (File jar : given) {
            File originals = jar.isFile() ? Originals.ofModule(jar) : null;
            if (originals == null) continue;
            warnings.addAll(warnings(new File(originals.getParentFile(), task), jar, given, plan, stillWoven));
        }
        return warnings;
    }

    /** Compares the plan with the host's. A class in {@code stillWoven} is skipped, since it was planned here in woven form. */
    static List<String> warnings(File hostFolder, File hostJar, List<File> given, Map<String, String> plan, Set<String> stillWoven)
            throws IOException {
        if (!listOf(hostFolder).isFile()) return Collections.emptyList();
        List<String> paths = Files.readAllLines(listOf(hostFolder).toPath());
        List<File> hosted = new ArrayList<>(given);
        hosted.removeIf(input -> !input.equals(hostJar) && !paths.contains(input.getPath()));

        Map<String, String> hostPlan = new Changes(hostFolder).readPlan();
        Set<String> entries = new TreeSet<>(plan.keySet());
        entries.addAll(hostPlan.keySet());
        entries.removeIf(entry -> stillWoven.contains(entry) || Objects.equals(plan.get(entry), hostPlan.get(entry)));
        List<String> names = new ArrayList<>();
        try (ClassPath classes = new ClassPath(hosted)) {
            for (String entry : entries) {
                if (classes.has(entry)) names.add(Marks.classOf(entry).replace('/', '.'));
            }
        }
        if (names.isEmpty()) return names;
        String more = names.size() > MOST_NAMED ? " and " + (names.size() - MOST_NAMED) + " more" : "";
        return Collections.singletonList(String.join(", ", names.subList(0, Math.min(names.size(), MOST_NAMED))) + more
                + " would be woven differently with these classes in view, but the app packages them as it wove them. A hook"
                + " that is meant for them belongs in the app, and a LEAF hook runs twice in a subclass made here.");
    }
}
