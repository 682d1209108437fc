package bench;

import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;

@State(Scope.Thread)
public class Calls {
    private final Targets targets = new Targets();

    // Not final, so that the compiler cannot fold them, and too large for the caches of boxed numbers.
    private int count = 1_000_003;
    private long total = 5_000_000_029L;

    @Benchmark
    public long original() {
        return targets.original(count, total);
    }

    @Benchmark
    public long insert() {
        return targets.inserted(count, total);
    }

    @Benchmark
    public long callWith() {
        return targets.givenArguments(count, total);
    }

    @Benchmark
    public long proxy() {
        return targets.proxied(count, total);
    }
}
