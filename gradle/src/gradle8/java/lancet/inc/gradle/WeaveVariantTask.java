package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.nio.file.FileSystems;
import java.nio.file.PathMatcher;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import javax.inject.Inject;
import org.gradle.api.GradleException;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.DirectoryProperty;
import org.gradle.api.provider.Property;
import org.gradle.api.provider.SetProperty;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.Internal;
import org.gradle.api.tasks.Optional;
import org.gradle.api.tasks.OutputDirectory;
import org.gradle.api.tasks.TaskAction;
import org.gradle.api.tasks.UntrackedTask;

/** Weaves an Android variant or test component, for either of the two ways that {@link AndroidWiring} describes. */
@UntrackedTask(because = "The weaver tracks its inputs itself, and faster.")
abstract class WeaveVariantTask extends WeaveAndroidTask {
    /** The groups are the module's folder of intermediate files, and its variant. */
    private static final Pattern COMPILE_JAR = Pattern.compile("(.*)/compile_library_classes_jar/([^/]+)/.*");

    boolean hasHilt;
    /** Whether features or device tests may run in this variant's APK. */
    boolean isHost;
    /** The name of the task that weaves this component's {@link Host}, if it has one. */
    String hostTask;

    @Inject
    public WeaveVariantTask() {}

    /** The project's classes besides those in {@code jars} and {@code directories}. */
    @InputFiles
    public abstract ConfigurableFileCollection getProjectClasses();

    /** Woven, and searched for hooks. A feature or a test does not package all of them. */
    @InputFiles
    public abstract ConfigurableFileCollection getDependencies();

    @Internal
    public abstract Property<SwapService> getService();

    /** The patterns of the classes that the Android Gradle Plugin shows to no visitor. */
    @Internal
    public abstract SetProperty<String> getUninstrumented();

    @Optional
    @OutputDirectory
    public abstract DirectoryProperty getAddedClasses();

    @Optional
    @OutputDirectory
    public abstract DirectoryProperty getGeneratedResources();

    /** Set for the one jar of a library. */
    @Optional
    @OutputDirectory
    public abstract DirectoryProperty getKeepRules();

    @Override
    @TaskAction
    public void weave() throws IOException, InterruptedException {
        List<File> own = givenClasses();
        addTo(own, getProjectClasses());
        List<File> given = new ArrayList<>(own);
        addTo(given, getDependencies());
        warn(MinifiedModules.check(given, !isTest()));
        UnwovenModules modules = new UnwovenModules(given, new File(getTemporaryDir(), "modules"), Replay::digest);
        List<File> inputs = new ArrayList<>(modules.inputs);
        Map<String, byte[]> entryPoints = new HashMap<>();
        if (hasHilt) {
            entryPoints.putAll(Hilt.reparentedEntryPoints(given.stream().filter(File::isDirectory).collect(Collectors.toList())));
            inputs.add(0, new File(getTemporaryDir(), "hilt"));
            Disk.sync(inputs.get(0), entryPoints);
        }

        Map<?, ?> report = weave(given, inputs, "--out-changes=" + outputFolder());
        Changes changes = new Changes(outputFolder());
        if (getGeneratedResources().isPresent()) {
            Disk.sync(getGeneratedResources().get().getAsFile(), Changes.readAll(changes.resources));
        }
        if (getOutputJar().isPresent()) {
            List<File> packaged = modules.inputs.subList(0, own.size());
            OneJar.write(getOutputJar().get().getAsFile(), packaged, changes, new File(getTemporaryDir(), "jar-stamp"));
            if (getKeepRules().isPresent()) OneJar.writeKeepRules(getKeepRules().get().getAsFile(), packaged);
        } else {
            List<File> replacements = new ArrayList<>(Arrays.asList(changes.woven, changes.added));
            replacements.addAll(modules.inputs);
            Swap swap = new Swap(given, replacements, modules.undone, entryPoints.keySet());
            try (ClassPath project = new ClassPath(own)) {
                swap.plan(replacedEntries(changes, modules.undone), project, orderOf(given));
            }
            getService().get().publish(swap);
        }
        keepOriginals(own, changes, report);
        if (isHost) Host.record(outputFolder(), given);
        if (hostTask != null) compareWithHost(given, changes.readPlan(), modules.stillWoven);
    }

    /**
     * A library module makes one jar to compile against and one to run, with the same classes. Both change with each
     * edit, so the weaver would index the module twice.
     */
    @Override
    boolean repeats(File entry, Set<File> given) {
        Matcher compileJar = COMPILE_JAR.matcher(slashed(entry));
        if (!compileJar.matches()) return super.repeats(entry, given);
        String runtimeJars = compileJar.group(1) + "/runtime_library_classes_jar/" + compileJar.group(2) + "/";
        return given.stream().anyMatch(input -> slashed(input).startsWith(runtimeJars));
    }

    private static String slashed(File file) {
        return file.getPath().replace(File.separatorChar, '/');
    }

    /** R classes are left out: they hold only constants, and change with every resource. */
    private static void addTo(List<File> inputs, Iterable<File> more) {
        for (File each : more) {
            if (each.exists() && !each.getName().equals("R.jar") && !inputs.contains(each)) inputs.add(each);
        }
    }

    /** The digest of each entry to swap. Added classes that there is nothing to swap for are appended here. */
    private Map<String, String> replacedEntries(Changes changes, Set<String> undone) throws IOException {
        Map<String, String> digests = changes.readPlan();
        // A class that its module wove, and that no hook hits in the whole program, gets its original back.
        for (String entry : undone) {
            if (Marks.ownerOf(entry) == null) digests.putIfAbsent(entry, "unwoven");
        }
        Map<String, byte[]> added = Changes.readAll(changes.added);
        for (String entry : undone) {
            if (added.containsKey(entry)) digests.put(entry, Disk.sha256(added.remove(entry)));
        }
        Disk.sync(getAddedClasses().get().getAsFile(), added);
        refuseUninstrumented(digests.keySet());
        return digests;
    }

    private void refuseUninstrumented(Set<String> entries) {
        for (String pattern : getUninstrumented().get()) {
            PathMatcher matcher = FileSystems.getDefault().getPathMatcher("glob:" + pattern.replace('\\', '/'));
            for (String entry : entries) {
                if (!matcher.matches(Paths.get(Marks.classOf(entry)))) continue;
                throw new GradleException("lancet-inc wove " + Marks.classOf(entry).replace('/', '.') + ", but cannot swap it in:"
                        + " the variant's instrumentation.excludes has \"" + pattern + "\". Remove that pattern, leave the class"
                        + " out with lancetInc.args('--exclude', ...), or set lancetInc.oneJar = true.");
            }
        }
    }

    /** Only a local test's class path may hold a name twice, and then the order decides which class is woven. */
    private String orderOf(List<File> given) {
        return getName().endsWith("UnitTest") ? given.stream().map(File::getName).collect(Collectors.joining(" ")) : "";
    }

    private void compareWithHost(List<File> given, Map<String, String> plan, Set<String> stillWoven) throws IOException {
        warn(hostTask.equals(getName())
                ? Host.warningsForFeature(hostTask, given, plan, stillWoven)
                : Host.warnings(new File(outputFolder().getParentFile(), hostTask), null, given, plan, stillWoven));
    }

    private boolean isTest() {
        return getName().matches(".*(Unit|Android)Test");
    }

    private void warn(List<String> warnings) {
        for (String warning : warnings) getLogger().warn("warning: {}: {}", getPath(), warning);
    }

    private void keepOriginals(List<File> own, Changes changes, Map<?, ?> report) throws IOException {
        // No other project gets the classes of a test, or an app's one jar.
        if (isTest() || (getOutputJar().isPresent() && !getKeepRules().isPresent())) return;
        try (ClassPath compiled = new ClassPath(own)) {
            Map<String, File> woven = new HashMap<>();
            for (String entry : changes.readPlan().keySet()) {
                if (compiled.has(entry)) woven.put(entry, new File(changes.woven, entry));
            }
            originals().keep(woven, compiled, Replay::digest, report);
        }
    }
}
