package hooks;

import android.os.SystemClock;
import android.view.View;
import lancet.inc.Lambdas;
import me.ele.lancet.base.Origin;
import me.ele.lancet.base.Scope;
import me.ele.lancet.base.annotations.ImplementedInterface;
import me.ele.lancet.base.annotations.Insert;

public class Debounce {
    private static long nextAllowed;
    private static boolean inClick;

    @Insert("onClick") @Lambdas
    @ImplementedInterface(value = "android.view.View$OnClickListener", scope = Scope.ALL)
    public void debounce(View view) {
        boolean nested = inClick;
        if (!nested) {
            if (SystemClock.uptimeMillis() < nextAllowed) return;
            nextAllowed = SystemClock.uptimeMillis() + 500;
        }
        inClick = true;
        try {
            Origin.callVoid();
        } finally {
            inClick = nested;
        }
    }
}
