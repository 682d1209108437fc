package app;

import android.os.SystemClock;

@Logged
class Cart {
    int price(String item, int count) {
        SystemClock.sleep(12);
        return 250 * count;
    }
}
