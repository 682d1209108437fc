package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import javax.inject.Inject;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.DirectoryProperty;
import org.gradle.api.file.RegularFileProperty;
import org.gradle.api.provider.Property;
import org.gradle.api.provider.SetProperty;
import org.gradle.api.tasks.Input;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.Optional;
import org.gradle.api.tasks.OutputDirectory;
import org.gradle.api.tasks.OutputFile;
import org.gradle.api.tasks.TaskAction;
import org.gradle.api.tasks.UntrackedTask;

/** Weaves an Android variant or test component. {@link AndroidWiring} sets the outputs that each kind needs. */
@UntrackedTask(because = WeaveTask.WHY_UNTRACKED)
abstract class WeaveVariantTask extends WeaveTask {
    private static final int MOST_NAMED = 5;
    /**
     * Jars that are never woven. R classes hold only constants, and change with every resource. A local test has the
     * platform on its class path. JaCoCo's agent starts before any hook could run, and is called by the hooks' own
     * probes.
     */
    private static final Pattern NEVER_WOVEN = Pattern.compile("R\\.jar|android\\.jar|.*org\\.jacoco\\.agent-.*");
    private static final Pattern SIGNATURE = Pattern.compile("(?i)META-INF/[^/]*\\.(SF|RSA|DSA|EC)");

    @Inject
    public WeaveVariantTask() {}

    /** What the component packages, or runs. */
    @InputFiles
    public abstract ConfigurableFileCollection getClasses();

    /** The jars in {@link #getClasses} that this build's own modules have compiled. */
    @InputFiles
    public abstract ConfigurableFileCollection getModuleJars();

    /**
     * For a dynamic feature or a device test, the handover of the app that it runs in. The app's hooks apply here too.
     */
    @InputFiles
    public abstract ConfigurableFileCollection getHosts();

    /** What an app's dynamic features hand over. */
    @InputFiles
    public abstract ConfigurableFileCollection getFeatures();

    @Input
    public abstract SetProperty<String> getFeaturePaths();

    /** Empty unless device tests measure coverage. */
    @InputFiles
    public abstract ConfigurableFileCollection getJacoco();

    /** Set for a library: whether R8 will shrink it. */
    @Input
    @Optional
    public abstract Property<Boolean> getMinifiedLibrary();

    @Input
    @Optional
    public abstract Property<Boolean> getLocalTest();

    @Input
    @Optional
    public abstract Property<String> getNotice();

    @Optional
    @OutputDirectory
    public abstract DirectoryProperty getReplacements();

    @Optional
    @OutputFile
    public abstract RegularFileProperty getOneJar();

    @Optional
    @OutputDirectory
    public abstract DirectoryProperty getGeneratedResources();

    /** Set for a library. */
    @Optional
    @OutputFile
    public abstract RegularFileProperty getKeepRules();

    @TaskAction
    public void weave() throws IOException, InterruptedException {
        if (getNotice().isPresent()) getLogger().warn("notice: {}", getNotice().get());
        List<File> packaged = new ArrayList<>(getClasses().filter(file -> file.exists() && isClassContainer(file)).getFiles());
        List<File> given = weavable(packaged);
        List<File> hosts = Handover.foldersIn(getHosts());
        warn(MinifiedModules.check(given, Handover.foldersIn(getWovenModules()), getShipped().isEmpty()));
        UnwovenModules modules = unweave(given);
        List<File> own = modules.inputs;

        Set<File> hosted = new LinkedHashSet<>();
        for (File host : hosts) hosted.addAll(weavable(Handover.read(host, Handover.INPUTS)));
        hosted.removeAll(own);
        List<File> inputs = concat(own, hosted);
        List<String> options = new ArrayList<>(Arrays.asList("--out-changes=" + outputFolder(), "--as-jars"));
        for (File host : hosts) {
            String group = Handover.read(host, Handover.INPUTS).stream()
                    .filter(hosted::contains).map(File::getPath).collect(Collectors.joining(File.pathSeparator));
            if (!group.isEmpty()) options.add("--packaged-apart=" + group);
        }
        for (File each : featureClasses(hosts)) {
            if (each.exists() && !isBuiltHere(each) && !given.contains(each) && !hosted.contains(each)) {
                options.add("--classpath=" + each);
            }
        }
        Map<?, ?> report = weave(concat(given, hosted), inputs, options);
        List<File> changes = IntStream.rangeClosed(1, inputs.size())
                .mapToObj(number -> new File(outputFolder(), number + ".jar"))
                .collect(Collectors.toList());
        List<File> ownChanges = changes.subList(0, own.size());
        compareWithHosts(hosts, changes.subList(own.size(), changes.size()));

        List<File> unwoven = new ArrayList<>(packaged);
        unwoven.replaceAll(file -> given.contains(file) ? own.get(given.indexOf(file)) : file);
        Handover.write(handoverFolder(), Handover.INPUTS, unwoven);
        Handover.write(handoverFolder(), Handover.OUTPUTS, nonEmpty(ownChanges));
        if (getGeneratedResources().isPresent()) writeResources(nonEmpty(ownChanges));
        if (getReplacements().isPresent()) writeReplacements(given, modules, ownChanges);
        if (getLocalTest().isPresent()) writeClassPath(given, own, ownChanges);
        if (getMinifiedLibrary().isPresent()) writeLibrary(own, ownChanges, report);
        else if (getOneJar().isPresent()) writeOneJar(ClassPath::isPlainClass);
    }

    @Override
    boolean repeats(File element, Set<File> given) {
        return super.repeats(element, given) || AgpInternals.isCompileJarOf(element, given);
    }

    /**
     * An app collects its features' classes, and passes the list on to its features and tests, so that all see the same
     * hierarchy.
     */
    private Set<File> featureClasses(List<File> hosts) throws IOException {
        List<File> features = Handover.foldersIn(getFeatures());
        FeatureClassesTask.requireAll(getFeaturePaths().get(), features);
        Set<File> classes = new LinkedHashSet<>();
        for (File folder : concat(features, hosts)) classes.addAll(weavable(Handover.read(folder, Handover.FEATURES)));
        Handover.write(handoverFolder(), Handover.FEATURES, classes);
        return classes;
    }

    private void writeResources(List<File> changes) throws IOException {
        Map<String, byte[]> resources = new HashMap<>();
        try (ClassPath jars = new ClassPath(changes)) {
            for (File jar : changes) {
                for (String entry : jars.entriesOf(jar)) {
                    if (!entry.endsWith(".class")) resources.put(entry, jars.read(jar, entry));
                }
            }
        }
        Disk.sync(getGeneratedResources().get().getAsFile(), resources);
    }

    private void writeReplacements(List<File> given, UnwovenModules modules, List<File> changes) throws IOException {
        Set<File> moduleJars = getModuleJars().getFiles();
        Map<File, File> own = new LinkedHashMap<>();
        Map<File, File> libraries = new LinkedHashMap<>();
        for (int position = 0; position < given.size(); position++) {
            File file = given.get(position);
            boolean isOwn = file.isDirectory() || isBuiltHere(file) || moduleJars.contains(file);
            (isOwn ? own : libraries).put(modules.inputs.get(position), changes.get(position));
        }
        try (Probes probes = new Probes(getJacoco().getFiles())) {
            new Replacements(getReplacements().get().getAsFile(), modules.undone).write(own, libraries, probes);
        }
    }

    /**
     * Writes a local test's class path. A folder's changed classes go in front of that folder. A jar is copied with its
     * changes merged in, since the jar may be signed or seal its packages.
     */
    private void writeClassPath(List<File> given, List<File> inputs, List<File> changes) throws IOException {
        File copies = new File(getTemporaryDir(), "jars");
        Set<String> used = new HashSet<>();
        List<File> classPath = new ArrayList<>();
        for (File element : getClasses()) {
            int position = given.indexOf(element);
            File input = position < 0 ? element : inputs.get(position);
            if (position < 0 || Jars.isEmpty(changes.get(position))) {
                classPath.add(input);
            } else if (input.isDirectory()) {
                Collections.addAll(classPath, changes.get(position), input);
            } else {
                String name = position + "-" + input.getName();
                Collections.addAll(used, name, name + ".done");
                File copy = new File(copies, name);
                List<File> sources = Arrays.asList(changes.get(position), input);
                Disk.unlessDone(new File(copies, name + ".done"), sources, Collections.singletonList(copy),
                        () -> Jars.join(copy, Collections.emptyMap(), sources, SIGNATURE.asPredicate().negate()));
                classPath.add(copy);
            }
        }
        Disk.keepOnly(copies, used);
        Handover.write(handoverFolder(), Handover.CLASS_PATH, classPath);
    }

    private void writeLibrary(List<File> inputs, List<File> changes, Map<?, ?> report) throws IOException {
        // Kotlin's compiler finds a module's top-level functions through the .kotlin_module file, so that resource is
        // kept.
        writeOneJar(entry -> ClassPath.isPlainClass(entry) || entry.endsWith(".kotlin_module"));
        File classes = getOneJar().get().getAsFile();
        if (inputs.stream().allMatch(File::isDirectory)) {
            Map<String, byte[]> entries = ClassPath.readAll(Collections.singleton(classes));
            classes = new File(handoverFolder(), "classes");
            Disk.sync(classes, entries);
        }
        Handover.write(handoverFolder(), Handover.CLASS_PATH, Collections.singleton(classes));
        // The Android Gradle Plugin looks for the keep rules that annotation processors wrote in class folders only.
        List<String> rules = new ArrayList<>();
        for (File input : inputs) {
            File folder = new File(input, "META-INF/proguard");
            for (String name : Disk.filesBelow(folder)) {
                rules.add(new String(Disk.read(new File(folder, name)), StandardCharsets.UTF_8));
            }
        }
        Disk.writeLines(getKeepRules().get().getAsFile(), rules);
        UnwovenModules.handOver(handoverFolder(), ClassPath.readAll(changes), inputs, report);
        Handover.write(handoverFolder(), MinifiedModules.LIST,
                getMinifiedLibrary().get() ? Collections.singleton(getBuildDirectory().get().getAsFile()) : Collections.emptySet());
    }

    private void writeOneJar(Predicate<String> isWanted) throws IOException {
        OneJarTask.write(getOneJar().get().getAsFile(), handoverFolder(), isWanted, getTemporaryDir());
    }

    /**
     * Warns of host classes that would be woven differently here. The host app was woven without the hooks of its
     * features and tests, and without the tests' classes, while this task sees them.
     */
    private void compareWithHosts(List<File> hosts, List<File> changes) throws IOException {
        List<File> ofHosts = new ArrayList<>();
        for (File host : hosts) ofHosts.addAll(Handover.read(host, Handover.OUTPUTS));
        Map<String, byte[]> packaged = ClassPath.readAll(ofHosts);
        Map<String, byte[]> wanted = ClassPath.readAll(nonEmpty(changes));
        List<String> names = concat(packaged.keySet(), wanted.keySet()).stream()
                .filter(entry -> ClassPath.isPlainClass(entry) && !Arrays.equals(packaged.get(entry), wanted.get(entry)))
                .map(entry -> ClassPath.classOf(entry).replace('/', '.'))
                .sorted()
                .distinct()
                .collect(Collectors.toList());
        if (names.isEmpty()) return;
        String more = names.size() > MOST_NAMED ? " and " + (names.size() - MOST_NAMED) + " more" : "";
        warn(Collections.singletonList(String.join(", ", names.subList(0, Math.min(names.size(), MOST_NAMED))) + more
                + " would be woven differently with these classes in view, but the app packages them as it wove them. A hook"
                + " that is meant for them belongs in the app."));
    }

    private void warn(List<String> warnings) {
        for (String warning : warnings) getLogger().warn("warning: {}: {}", getPath(), warning);
    }

    private static List<File> nonEmpty(List<File> jars) {
        return jars.stream().filter(jar -> !Jars.isEmpty(jar)).collect(Collectors.toList());
    }

    private static List<File> weavable(List<File> files) {
        return files.stream().filter(file -> !NEVER_WOVEN.matcher(file.getName()).matches()).collect(Collectors.toList());
    }

    private static <T> List<T> concat(Collection<T> first, Collection<T> second) {
        List<T> all = new ArrayList<>(first);
        all.addAll(second);
        return all;
    }
}
