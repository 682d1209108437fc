package hooks;

import me.ele.lancet.base.annotations.Proxy;
import me.ele.lancet.base.annotations.TargetClass;

public class StripLogs {
    @Proxy("d") @TargetClass("android.util.Log")
    public static int debug(String tag, String message) {
        return 0;
    }
}
