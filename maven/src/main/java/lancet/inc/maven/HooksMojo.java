package lancet.inc.maven;

import java.io.IOException;
import lancet.inc.launcher.LaunchException;

/** The goal {@code hooks}: lists the hooks of the last weave, and what they hit. */
public final class HooksMojo extends ExplainMojo {
    private boolean sites;

    @Override
    void explain() throws IOException, InterruptedException, LaunchException {
        if (sites) show("hooks", "--out=" + wovenFolder(), "--sites");
        else show("hooks", "--out=" + wovenFolder());
    }
}
