package com.shop.hooks;

import me.ele.lancet.base.Origin;
import me.ele.lancet.base.This;
import me.ele.lancet.base.annotations.Insert;
import me.ele.lancet.base.annotations.Proxy;
import me.ele.lancet.base.annotations.TargetClass;
import okhttp3.Request;

public class PrivacyHooks {
    /** Keeps e-mail addresses out of the log, whichever module or library writes them. */
    @Proxy("i")
    @TargetClass("android.util.Log")
    public static int redact(String tag, String message) {
        message = message.replaceAll("\\S+@\\S+", "[address removed]");
        return (int) Origin.call();
    }

    /** Changes a library that we cannot edit: each request that OkHttp builds asks not to be tracked. */
    @Insert("build")
    @TargetClass("okhttp3.Request$Builder")
    public Request optOut() {
        ((Request.Builder) This.get()).header("Sec-GPC", "1");
        return (Request) Origin.call();
    }
}
