package hooks;

import android.util.Log;
import me.ele.lancet.base.Origin;
import me.ele.lancet.base.annotations.Insert;
import me.ele.lancet.base.annotations.TargetClass;

public class CrashGuard {
    @Insert("count") @TargetClass("sdk.Badge")
    public static int count(String payload) {
        try {
            return (int) Origin.call();
        } catch (NumberFormatException e) {
            Log.w("Guard", "bad badge " + payload, e);
            return 0;
        }
    }
}
