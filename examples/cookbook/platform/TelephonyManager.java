package android.telephony;

public class TelephonyManager {
    public static TelephonyManager getDefault() {
        return new TelephonyManager();
    }

    public String getImei() {
        return getImei(0);
    }

    public String getImei(int slot) {
        return "35-" + slot;
    }
}
