package lancet.inc.gradle;

import java.io.IOException;
import javax.inject.Inject;
import org.gradle.api.GradleException;
import org.gradle.api.Transformer;
import org.gradle.api.provider.Property;
import org.gradle.api.services.BuildService;
import org.gradle.api.services.BuildServiceParameters;

/**
 * Carries one weave task's result to the class visitors. It lasts for one build, so nothing can read an earlier build's
 * result. Gradle asks it for the plan's digest before it consults any cache, so a reader that comes early always fails.
 */
abstract class SwapService implements BuildService<SwapService.Parameters>, AutoCloseable {
    interface Parameters extends BuildServiceParameters {
        Property<String> getTask();
    }

    private volatile Swap swap;

    @Inject
    public SwapService() {}

    void publish(Swap finished) {
        swap = finished;
    }

    Swap swap() {
        if (swap != null) return swap;
        String task = getParameters().getTask().get();
        throw new GradleException("lancet-inc: a task asked for woven classes before " + task + " had run, and would have"
                + " got stale ones. Make that task depend on " + task + ", or set lancetInc.oneJar = true.");
    }

    @Override
    public void close() throws IOException {
        if (swap != null) swap.close();
    }

    /** A class, not a lambda, so that the configuration cache can store it. */
    static final class PlanDigest implements Transformer<String, SwapService> {
        private final boolean ofProject;

        PlanDigest(boolean ofProject) {
            this.ofProject = ofProject;
        }

        @Override
        public String transform(SwapService service) {
            return service.swap().digest(ofProject);
        }
    }
}
