package lancet.inc.gradle;

import org.gradle.api.provider.ListProperty;
import org.gradle.api.provider.Property;

/** The settings that can differ from one variant or source set to the next. */
public abstract class VariantSettings {
    /** Whether to weave at all. A variant that is off starts no weaver, and needs no Node.js. */
    public abstract Property<Boolean> getEnabled();

    /** Whether an Android variant hands the dexer one woven jar, as minified ones do. Dexing is then not incremental. */
    public abstract Property<Boolean> getOneJar();

    /** Whether woven classes get a source map, with which a debugger steps through the hooks' source. */
    public abstract Property<Boolean> getDebugHooks();

    /** Whether warnings about hooks and inputs fail the build. */
    public abstract Property<Boolean> getStrict();

    /** Options of {@code lancet-inc weave}. Paths are relative to the project's folder. */
    public abstract ListProperty<String> getArguments();

    /** Adds to {@link #getArguments}. */
    public void args(String... arguments) {
        getArguments().addAll(arguments);
    }

    /** Switches off hooks or hook classes, such as {@code com.shop.DebugHooks}. */
    public void disable(String... hooks) {
        for (String hook : hooks) args("--disable=" + hook);
    }

    /** Weaves only the classes that match one of these patterns, such as {@code com.shop.**}. */
    public void include(String... patterns) {
        for (String pattern : patterns) args("--include=" + pattern);
    }

    /** Never weaves the classes that match one of these patterns. */
    public void exclude(String... patterns) {
        for (String pattern : patterns) args("--exclude=" + pattern);
    }
}
