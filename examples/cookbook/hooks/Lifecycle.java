package hooks;

import android.util.Log;
import me.ele.lancet.base.Origin;
import me.ele.lancet.base.Scope;
import me.ele.lancet.base.This;
import me.ele.lancet.base.annotations.Insert;
import me.ele.lancet.base.annotations.TargetClass;

@TargetClass(value = "android.app.Activity", scope = Scope.DIRECT)
public class Lifecycle {
    @Insert(value = "onResume", mayCreateSuper = true)
    protected void onResume() {
        Log.i("Screen", "enter " + This.get().getClass().getSimpleName());
        Origin.callVoid();
    }

    @Insert(value = "onPause", mayCreateSuper = true)
    protected void onPause() {
        Origin.callVoid();
        Log.i("Screen", "leave " + This.get().getClass().getSimpleName());
    }
}
