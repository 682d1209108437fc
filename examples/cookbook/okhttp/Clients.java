package app;

import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import okhttp3.Protocol;
import okhttp3.Request;
import okhttp3.Response;
import okhttp3.ResponseBody;

public class Clients {
    /** Answers each request with its Sec-GPC headers, so that no request reaches the network. */
    private static final Interceptor ECHO = chain -> new Response.Builder()
            .request(chain.request()).protocol(Protocol.HTTP_1_1).code(200).message("OK")
            .body(ResponseBody.create(chain.request().headers("Sec-GPC").toString(), null))
            .build();

    private static String ask(OkHttpClient client) throws Exception {
        return client.newCall(new Request.Builder().url("http://shop.invalid/").build()).execute().body().string();
    }

    public static void main(String[] arguments) throws Exception {
        OkHttpClient built = new OkHttpClient.Builder().addInterceptor(ECHO).build();
        System.out.println("built: " + ask(built));
        System.out.println("derived: " + ask(built.newBuilder().build()));
        System.out.println("interceptors of a default client: " + new OkHttpClient().interceptors().size());
    }
}
