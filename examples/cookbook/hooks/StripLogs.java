package hooks;

import lancet.inc.AroundCalls;
import me.ele.lancet.base.annotations.TargetClass;

public class StripLogs {
    @AroundCalls(methods = "v|d") @TargetClass("android.util.Log")
    public static Object strip() {
        return null;
    }
}
