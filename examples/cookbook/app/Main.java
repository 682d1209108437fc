package app;

import android.os.Build;
import android.os.SystemClock;
import android.telephony.TelephonyManager;
import android.util.Log;
import android.view.View;
import sdk.Ads;
import sdk.Avatar;
import sdk.Badge;
import sdk.Router;

public class Main {
    public static void main(String[] arguments) throws Exception {
        System.out.println("# Clicks");
        View.OnClickListener pay = view -> System.out.println("paid at " + SystemClock.uptimeMillis());
        View.OnClickListener wrapper = new View.OnClickListener() {
            @Override
            public void onClick(View view) {
                pay.onClick(view);
            }
        };
        for (View.OnClickListener listener : new View.OnClickListener[] {pay, pay, wrapper, wrapper}) {
            listener.onClick(null);
            SystemClock.sleep(300);
        }

        System.out.println("# Privacy");
        System.out.println("the app sees " + Build.SERIAL);
        System.out.println("the SDK sees " + Ads.fingerprint(TelephonyManager.getDefault()));

        System.out.println("# Threads");
        System.out.println(Ads.watcher().getName());
        System.out.println(Ads.prefetch() + " " + Ads.prefetch());

        System.out.println("# Images");
        new Avatar(null).onDraw(null);

        System.out.println("# Logging");
        new Cart().price("tea", 3);

        System.out.println("# Crash guard");
        System.out.println(Badge.count("7") + " " + Badge.count("many"));

        System.out.println("# Router");
        System.out.println(Router.open("/cart") + " " + Router.open("/nowhere"));

        System.out.println("# Lifecycle");
        new Screens.Home().visit();
        new Screens.Checkout().visit();

        System.out.println("# Stripped logs");
        Log.d("Main", "a secret");
        Log.i("Main", "started");
    }
}
