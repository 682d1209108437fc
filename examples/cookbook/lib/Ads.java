package sdk;

import android.os.Build;
import android.telephony.TelephonyManager;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/** Stands for a library whose source you do not have. */
public class Ads {
    public static String fingerprint(TelephonyManager phone) {
        return phone.getImei() + "/" + phone.getImei(1) + "/" + Build.getSerial() + "/" + Build.SERIAL;
    }

    public static Thread watcher() {
        return new Thread(() -> {});
    }

    public static String prefetch() throws Exception {
        ExecutorService own = Executors.newCachedThreadPool();
        try {
            return own.submit(() -> Thread.currentThread().getName()).get();
        } finally {
            own.shutdown();
        }
    }
}
