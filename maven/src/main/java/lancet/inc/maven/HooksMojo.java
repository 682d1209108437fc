package lancet.inc.maven;

import java.io.IOException;
import lancet.inc.launcher.LaunchException;
import org.apache.maven.plugins.annotations.Mojo;
import org.apache.maven.plugins.annotations.Parameter;

/** The goal {@code hooks}: lists the hooks of the last weave, and what they hit. */
@Mojo(name = "hooks", threadSafe = true)
public final class HooksMojo extends ExplainMojo {
    /** Lists every site. */
    @Parameter(property = "lancet-inc.sites", defaultValue = "false")
    private boolean sites;

    @Override
    void explain() throws IOException, InterruptedException, LaunchException {
        if (sites) show("hooks", "--out=" + wovenFolder(), "--sites");
        else show("hooks", "--out=" + wovenFolder());
    }
}
