package lancet.inc.maven;

import java.io.File;
import java.io.IOException;
import lancet.inc.launcher.LaunchException;
import org.apache.maven.plugins.annotations.LifecyclePhase;
import org.apache.maven.plugins.annotations.Mojo;

/** The goal {@code lines}: saves the last weave's file of hook lines, which leads from a crash to the hook's source. */
@Mojo(name = "lines", defaultPhase = LifecyclePhase.PACKAGE, threadSafe = true)
public final class LinesMojo extends ExplainMojo {
    @Override
    void explain() throws IOException, InterruptedException, LaunchException {
        show("lines", "--out=" + wovenFolder(), "--write=" + new File(project.getBuild().getDirectory(), "hook-lines.json"));
    }
}
