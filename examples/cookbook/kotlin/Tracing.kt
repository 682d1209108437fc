package app

import android.os.Trace
import java.util.concurrent.atomic.AtomicInteger
import lancet.inc.Around
import lancet.inc.Site
import me.ele.lancet.base.Origin

annotation class Traced

private val cookies = AtomicInteger()

@Around(annotatedWith = "app.Traced")
fun trace(): Any? {
    val cookie = cookies.incrementAndGet()
    Trace.beginAsyncSection(Site.methodName(), cookie)
    try {
        return Origin.call()
    } finally {
        Trace.endAsyncSection(Site.methodName(), cookie)
    }
}
