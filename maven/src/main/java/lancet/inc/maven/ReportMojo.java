package lancet.inc.maven;

import java.io.File;
import java.io.IOException;
import lancet.inc.launcher.LaunchException;
import org.apache.maven.plugins.annotations.Mojo;
import org.apache.maven.plugins.annotations.Parameter;

/** The goal {@code report}: writes a page that shows what the last weave did. */
@Mojo(name = "report", threadSafe = true)
public final class ReportMojo extends ExplainMojo {
    /** The folder for lancet-inc.html. */
    @Parameter(property = "lancet-inc.outputDirectory", defaultValue = "${project.build.directory}/reports")
    private File outputDirectory;

    @Override
    void explain() throws IOException, InterruptedException, LaunchException {
        show("report", "--build=" + wovenFolder(), "--out=" + new File(outputDirectory, "lancet-inc.html"));
    }
}
