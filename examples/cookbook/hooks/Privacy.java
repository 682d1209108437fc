package hooks;

import android.content.ContentResolver;
import android.os.Build;
import android.util.Log;
import lancet.inc.FieldRead;
import lancet.inc.Site;
import lancet.inc.Within;
import me.ele.lancet.base.Origin;
import me.ele.lancet.base.annotations.Proxy;
import me.ele.lancet.base.annotations.TargetClass;

@Within(except = "app.**")
public class Privacy {
    @Proxy("getString") @TargetClass("android.provider.Settings$Secure")
    public static String setting(ContentResolver resolver, String name) {
        Log.i("Privacy", Site.className() + "." + Site.methodName() + " asks for " + name);
        return (String) Origin.call();
    }

    @FieldRead("SERIAL") @TargetClass("android.os.Build")
    public static String serial() {
        Log.i("Privacy", Site.className() + "." + Site.methodName() + " reads Build.SERIAL");
        return Build.UNKNOWN;
    }
}
