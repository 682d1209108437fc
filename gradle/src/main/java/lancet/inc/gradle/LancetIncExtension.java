package lancet.inc.gradle;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.Collectors;
import javax.inject.Inject;
import org.gradle.api.Action;
import org.gradle.api.GradleException;
import org.gradle.api.model.ObjectFactory;
import org.gradle.api.provider.Property;
import org.gradle.api.provider.ProviderFactory;

/** The {@code lancetInc} block: settings for every weave task of the project. */
@SuppressWarnings("this-escape")
public abstract class LancetIncExtension extends VariantSettings {
    private final ObjectFactory objects;
    private final Map<String, VariantSettings> variants = new LinkedHashMap<>();

    @Inject
    public LancetIncExtension(ObjectFactory objects, ProviderFactory providers) {
        this.objects = objects;
        getEnabled().convention(true);
        getOneJar().convention(false);
        getDebugHooks().convention(false);
        getStrict().convention(false);
        getNode().convention("node");
        // These differ between teammates, so each user's ~/.gradle/gradle.properties may set them.
        getNodeMirror().convention(providers.gradleProperty("lancet-inc.nodeMirror"));
        getDownloadNode().convention(
                providers.gradleProperty("lancet-inc.downloadNode").map(value -> !value.equals("false")).orElse(true));
        getKeepRunning().convention(true);
    }

    /**
     * The Node.js program: a name to find on the PATH, or a path. By default, the usual install folders are searched
     * too.
     */
    public abstract Property<String> getNode();

    /** Where Node.js is downloaded from, in place of https://nodejs.org/dist. */
    public abstract Property<String> getNodeMirror();

    /** Whether Node.js is downloaded on a machine that has none. */
    public abstract Property<Boolean> getDownloadNode();

    /** Whether the Gradle daemon keeps the weaver's process for its next build. */
    public abstract Property<Boolean> getKeepRunning();

    /**
     * Whether a JVM project's jar leaves the calls of {@code Collect} for an application's build. By default that of a
     * {@code java-library} does, unless the project also packages an application.
     */
    public abstract Property<Boolean> getDeferCollect();

    /** Changes the settings of an Android variant, build type, flavour or test component, or of a JVM source set. */
    public void variant(String name, Action<? super VariantSettings> configure) {
        configure.execute(variants.computeIfAbsent(name, first -> objects.newInstance(VariantSettings.class)));
    }

    /** A setting for the variant that goes by these names. Of several blocks that set it, the last one counts. */
    boolean is(Function<VariantSettings, Property<Boolean>> setting, Collection<String> names) {
        boolean value = setting.apply(this).get();
        for (VariantSettings each : matching(names)) value = setting.apply(each).getOrElse(value);
        return value;
    }

    List<String> argumentsFor(Collection<String> names) {
        List<String> arguments = new ArrayList<>(getArguments().get());
        for (VariantSettings each : matching(names)) arguments.addAll(each.getArguments().get());
        if (is(VariantSettings::getDebugHooks, names)) arguments.add("--debug-hooks");
        if (is(VariantSettings::getStrict, names)) arguments.add("--strict");
        return arguments;
    }

    /** A misspelt name would otherwise leave a variant woven in a way that the script did not ask for. */
    void refuseOtherNames(Collection<String> known) {
        for (String name : variants.keySet()) {
            if (known.contains(name)) continue;
            throw new GradleException("lancetInc.variant(\"" + name + "\") names nothing in this project. It has "
                    + String.join(", ", new TreeSet<>(known)) + ".");
        }
    }

    private List<VariantSettings> matching(Collection<String> names) {
        return variants.keySet().stream().filter(names::contains).map(variants::get).collect(Collectors.toList());
    }
}
