package hooks;

import java.util.Arrays;
import java.util.StringJoiner;
import lancet.inc.Around;
import lancet.inc.Site;
import me.ele.lancet.base.Origin;

public class MethodLogging {
    @Around(annotatedWith = "app.MethodLoggable")
    public static Object log() {
        System.out.println(describe(Site.methodName(), Site.parameterNames(), Site.arguments()));
        return Origin.call();
    }

    public static String describe(String method, String[] names, Object[] values) {
        StringJoiner call = new StringJoiner(", ", method + "(", ")");
        for (int i = 0; i < names.length; i++) {
            Object value = values[i];
            call.add(names[i] + "=" + (value instanceof Object[] ? Arrays.deepToString((Object[]) value) : value));
        }
        return call.toString();
    }
}
