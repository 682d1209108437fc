package lancet.inc.maven;

import java.io.IOException;
import java.util.Collections;
import lancet.inc.launcher.LaunchException;

/** The goal {@code hooks}: lists the hooks of the last weave, and what they hit. */
public final class HooksMojo extends ExplainMojo {
    private boolean sites;

    @Override
    void explain() throws IOException, InterruptedException, LaunchException {
        show("hooks", sites ? Collections.singletonList("--sites") : Collections.emptyList());
    }
}
