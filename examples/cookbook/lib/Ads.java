package sdk;

import android.content.ContentResolver;
import android.os.Build;
import android.provider.Settings;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/** Stands for a library whose source you do not have. */
public class Ads {
    public static String fingerprint(ContentResolver resolver) {
        return Settings.Secure.getString(resolver, Settings.Secure.ANDROID_ID) + "/" + Build.SERIAL;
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
