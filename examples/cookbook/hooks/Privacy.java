package hooks;

import android.os.Build;
import android.util.Log;
import java.util.Arrays;
import lancet.inc.AroundCalls;
import lancet.inc.FieldRead;
import lancet.inc.Site;
import lancet.inc.Within;
import me.ele.lancet.base.Origin;
import me.ele.lancet.base.Scope;
import me.ele.lancet.base.annotations.TargetClass;

@Within(except = "app.**")
public class Privacy {
    @AroundCalls(methods = "get(Imei|DeviceId|SubscriberId|Serial|MacAddress|LastKnownLocation|InstalledPackages)")
    @TargetClass(value = "java.lang.Object", scope = Scope.ALL)
    public static Object audit() {
        String call = Site.calledName() + Arrays.toString(Site.arguments());
        Log.i("Privacy", Site.className() + "." + Site.methodName() + " calls " + call);
        return Origin.call();
    }

    @FieldRead("SERIAL") @TargetClass("android.os.Build")
    public static String serial() {
        Log.i("Privacy", Site.className() + "." + Site.methodName() + " reads Build.SERIAL");
        return Build.UNKNOWN;
    }
}
