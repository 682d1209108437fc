package lancet.inc.maven;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import lancet.inc.launcher.LaunchException;
import org.apache.maven.plugins.annotations.Execute;
import org.apache.maven.plugins.annotations.LifecyclePhase;
import org.apache.maven.plugins.annotations.Mojo;
import org.apache.maven.plugins.annotations.Parameter;

/** The goal {@code sites-dump}: weaves, and writes the module's list of sites for review. */
@Mojo(name = "sites-dump", threadSafe = true)
@Execute(phase = LifecyclePhase.PROCESS_CLASSES)
public final class SitesDumpMojo extends ExplainMojo {
    /** Lists only these hooks or hook classes. The file keeps the choice. */
    @Parameter(property = "lancet-inc.hooks")
    private List<String> hooks;

    @Override
    void explain() throws IOException, InterruptedException, LaunchException {
        List<String> arguments = new ArrayList<>(Arrays.asList("--out=" + wovenFolder(), "--write=" + SitesCheckMojo.listOf(project)));
        WeaveMojo.addEach(arguments, "--hook=", hooks);
        show("sites", arguments.toArray(new String[0]));
    }
}
