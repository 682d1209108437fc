package bench;

import me.ele.lancet.base.Origin;
import me.ele.lancet.base.annotations.Insert;
import me.ele.lancet.base.annotations.Proxy;
import me.ele.lancet.base.annotations.TargetClass;

@TargetClass("bench.Targets")
public class PassThrough {
    @Insert("inserted")
    public long insert(int count, long total) {
        return (long) Origin.call();
    }

    @Proxy("proxied")
    public long proxy(int count, long total) {
        return (long) Origin.call();
    }
}
