package hooks;

import me.ele.lancet.base.Origin;
import me.ele.lancet.base.annotations.Insert;
import me.ele.lancet.base.annotations.TargetClass;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;

public class EveryClient {
    private static final Interceptor OPT_OUT =
            chain -> chain.proceed(chain.request().newBuilder().addHeader("Sec-GPC", "1").build());

    @Insert("<init>") @TargetClass("okhttp3.OkHttpClient")
    public void made(OkHttpClient.Builder builder) {
        if (!builder.interceptors().contains(OPT_OUT)) builder.interceptors().add(0, OPT_OUT);
        Origin.callVoid();
    }
}
