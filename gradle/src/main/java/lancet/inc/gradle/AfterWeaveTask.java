package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import org.gradle.api.DefaultTask;
import org.gradle.api.provider.ListProperty;
import org.gradle.api.tasks.Internal;
import org.gradle.api.tasks.TaskProvider;
import org.gradle.api.tasks.UntrackedTask;

/** Runs a command on what one weave task has just built. */
@UntrackedTask(because = AfterWeaveTask.WHY_UNTRACKED)
abstract class AfterWeaveTask extends DefaultTask {
    static final String WHY_UNTRACKED = "It reads the weaver's cache, which Gradle does not track.";

    private final Installation installation = new Installation(getProject());

    /** The options that find the build in the weaver's cache. Empty if the variant is not woven. */
    @Internal
    public abstract ListProperty<String> getBuild();

    /** {@code weave} is null for a variant that has no weave task. */
    void follow(TaskProvider<? extends WeaveTask> weave) {
        if (weave == null) return;
        dependsOn(weave);
        getBuild().set(getProject().provider(() -> {
            if (!weave.get().getEnabled()) return new ArrayList<>();
            List<String> options = ExplainTask.cacheOptions(weave.get().getArguments().get());
            options.add("--out=" + weave.get().outputFolder());
            return options;
        }));
    }

    boolean hasBuild() {
        return !getBuild().get().isEmpty();
    }

    /** Returns what the command printed. */
    String run(String command, List<String> arguments) throws IOException, InterruptedException {
        List<String> all = new ArrayList<>(getBuild().get());
        all.addAll(arguments);
        File output = new File(getTemporaryDir(), "output.txt");
        String messages = installation.run(command, all, output);
        if (!messages.isEmpty()) getLogger().warn("{}", messages);
        return new String(Disk.read(output), StandardCharsets.UTF_8).trim();
    }
}
