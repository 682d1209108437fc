package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The classes that take the place of their originals in the dex, laid out for the Android Gradle Plugin's dexer. The
 * dexer handles a folder class by class and a jar as a whole, and starts over if the set of jars changes. So the set of
 * files is fixed:
 *
 * <ul>
 *   <li>{@code classes/} has the classes of the build's own sources, so that an edit dexes one.
 *   <li>{@code nests-N.jar} has those of them that belong to a nest. D8 must see a whole nest, and would otherwise pair
 *       a woven class with its unwoven nest mates.
 *   <li>{@code libraries-N.jar} has the classes of libraries. Obfuscated names may be invalid as file names, or differ
 *       only in case.
 * </ul>
 */
final class Replacements {
    /** The file that lists the internal names of all the classes in this layout. */
    static final String WOVEN = "woven";
    /**
     * The file that lists the classes to remove from the dex: those in {@link #WOVEN}, and those that a module added by
     * weaving itself, which get no replacement.
     */
    static final String REPLACED = "replaced";

    private static final String CLASSES = "classes";
    private static final List<String> NESTS = jarNames("nests", 6);
    private static final List<String> LIBRARIES = jarNames("libraries", 2);
    private static final Pattern PORTABLE =
            Pattern.compile("(?i)(?!(aux|con|nul|prn|com\\d|lpt\\d)(\\.class)?$)[\\w$-]{1,200}(\\.class)?");

    private final File folder;
    private final Set<String> undone;

    /**
     * {@code undone} has the entries that {@link UnwovenModules} restored. Their dex still holds the module's own
     * weave, so they are replaced even if no hook hits them here.
     */
    Replacements(File folder, Set<String> undone) {
        this.folder = folder;
        this.undone = undone;
    }

    private static List<String> jarNames(String prefix, int count) {
        return IntStream.range(0, count).mapToObj(number -> prefix + "-" + number + ".jar").collect(Collectors.toList());
    }

    /** The names of all that the dexer is given. */
    static List<String> dexerInputs() {
        List<String> names = new ArrayList<>(Collections.singleton(CLASSES));
        names.addAll(NESTS);
        names.addAll(LIBRARIES);
        return names;
    }

    /** Both maps lead from an input to its jar of changes. Only the build's own classes get {@code probes}. */
    void write(Map<File, File> own, Map<File, File> libraries, Probes probes) throws IOException {
        Map<String, Map<String, byte[]>> nests = nestsOf(own);
        for (Map<String, byte[]> nest : nests.values()) probes.addTo(nest);
        Map<String, byte[]> lone = takeLoneClasses(nests);
        Disk.sync(new File(folder, CLASSES), lone);
        writeJars(NESTS, nests);

        List<File> sources = new ArrayList<>(libraries.keySet());
        sources.addAll(libraries.values());
        List<File> jars = LIBRARIES.stream().map(name -> new File(folder, name)).collect(Collectors.toList());
        Disk.unlessDone(new File(folder, "libraries.done"), sources, jars, () -> writeJars(LIBRARIES, nestsOf(libraries)));

        Set<String> entries = new HashSet<>(lone.keySet());
        for (Map<String, byte[]> nest : nests.values()) entries.addAll(nest.keySet());
        try (ClassPath written = new ClassPath(jars)) {
            for (File jar : jars) entries.addAll(written.entriesOf(jar));
        }
        writeNames(WOVEN, entries);
        entries.addAll(undone);
        writeNames(REPLACED, entries);
    }

    private void writeNames(String list, Set<String> entries) throws IOException {
        Disk.writeLines(new File(folder, list), entries.stream().map(ClassPath::classOf).sorted().collect(Collectors.toList()));
    }

    /** The changed classes with their nest mates, by the entry of the nest's host. A class in no nest is its own host. */
    private Map<String, Map<String, byte[]>> nestsOf(Map<File, File> changesByInput) throws IOException {
        Map<String, Map<String, byte[]>> nests = new HashMap<>();
        for (Map.Entry<File, File> each : changesByInput.entrySet()) {
            File input = each.getKey();
            if (Jars.isEmpty(each.getValue()) && undone.isEmpty()) continue;
            try (ClassPath classes = new ClassPath(Arrays.asList(each.getValue(), input))) {
                Set<String> entries = new TreeSet<>(classes.entriesOf(each.getValue()));
                for (String entry : undone) {
                    if (classes.holds(input, entry)) entries.add(entry);
                }
                entries.removeIf(entry -> !ClassPath.isPlainClass(entry));
                for (String entry : entries) addNest(nests, entry, classes);
            }
        }
        return nests;
    }

    private static void addNest(Map<String, Map<String, byte[]>> nests, String entry, ClassPath classes) throws IOException {
        byte[] bytes = classes.read(entry);
        String hostName = new ClassHeader(bytes).nestHost();
        String host = hostName == null ? entry : hostName + ".class";
        Map<String, byte[]> nest = nests.computeIfAbsent(host, first -> new HashMap<>());
        byte[] ofHost = hostName != null && nest.isEmpty() ? classes.read(host) : null;
        nest.put(entry, bytes);
        if (ofHost == null) return;
        nest.put(host, ofHost);
        for (String member : new ClassHeader(ofHost).nestMembers()) {
            byte[] mate = classes.read(member + ".class");
            if (mate != null) nest.put(member + ".class", mate);
        }
    }

    /**
     * Removes and returns the classes that can be written as single files: those in no nest, with a portable name. A
     * module may wrap an obfuscated library, so names are checked.
     */
    private static Map<String, byte[]> takeLoneClasses(Map<String, Map<String, byte[]>> nests) {
        Map<String, byte[]> lone = new HashMap<>();
        Map<String, String> spellings = new HashMap<>();
        for (String entry : new TreeSet<>(nests.keySet())) {
            boolean fits = nests.get(entry).keySet().equals(Collections.singleton(entry));
            String path = "";
            for (String part : entry.split("/", -1)) {
                path += "/" + part;
                spellings.putIfAbsent(path.toLowerCase(Locale.ROOT), path);
                fits &= PORTABLE.matcher(part).matches() && spellings.get(path.toLowerCase(Locale.ROOT)).equals(path);
            }
            if (fits) lone.putAll(nests.remove(entry));
        }
        return lone;
    }

    private void writeJars(List<String> names, Map<String, Map<String, byte[]>> nests) throws IOException {
        for (int number = 0; number < names.size(); number++) {
            Map<String, byte[]> entries = new HashMap<>();
            for (Map.Entry<String, Map<String, byte[]>> nest : nests.entrySet()) {
                if (Math.floorMod(nest.getKey().hashCode(), names.size()) == number) entries.putAll(nest.getValue());
            }
            Jars.write(new File(folder, names.get(number)), entries);
        }
    }
}
