package released;

import java.util.function.Supplier;
import me.ele.lancet.base.Origin;
import me.ele.lancet.base.annotations.Insert;
import me.ele.lancet.base.annotations.TargetClass;

public class Hooks {
    @Insert("name")
    @TargetClass("released.Prices")
    public static String bracket() {
        return "<" + Origin.call() + ">";
    }

    @Insert("later")
    @TargetClass("released.Prices")
    public static String deferred() {
        Supplier<Object> body = new Supplier<Object>() {
            @Override
            public Object get() {
                return Origin.call();
            }
        };
        return "[" + body.get() + "]";
    }
}
