package bench;

import lancet.inc.Around;
import me.ele.lancet.base.Origin;
import me.ele.lancet.base.annotations.Insert;
import me.ele.lancet.base.annotations.Proxy;
import me.ele.lancet.base.annotations.TargetClass;

@TargetClass("bench.Targets")
public class PassThrough {
    public static int exits;

    @Insert("inserted")
    public long insert(int count, long total) {
        return (long) Origin.call();
    }

    @Proxy("proxied")
    public long proxy(int count, long total) {
        return (long) Origin.call();
    }

    @Insert("givenArguments")
    public long callWith(int count, long total) {
        return (long) Origin.callWith(count, total);
    }

    @Around(methods = "passedThrough")
    @TargetClass("bench.Suspending")
    public static Object passThrough() {
        return Origin.call();
    }

    @Around(methods = "awaited")
    @TargetClass("bench.Suspending")
    public static Object await() {
        try {
            return Origin.call();
        } finally {
            exits++;
        }
    }
}
