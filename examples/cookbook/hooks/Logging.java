package hooks;

import android.os.SystemClock;
import android.util.Log;
import java.util.StringJoiner;
import lancet.inc.Around;
import lancet.inc.Site;
import me.ele.lancet.base.Origin;

public class Logging {
    @Around(annotatedWith = "app.Logged", onClasses = true)
    public static Object log() {
        String[] names = Site.parameterNames();
        Object[] values = Site.arguments();
        StringJoiner call = new StringJoiner(", ", Site.methodName() + "(", ")");
        for (int i = 0; i < names.length; i++) call.add(names[i] + "=" + values[i]);
        long start = SystemClock.uptimeMillis();
        try {
            return Origin.call();
        } finally {
            Log.i(Site.className(), call + " took " + (SystemClock.uptimeMillis() - start) + " ms");
        }
    }
}
