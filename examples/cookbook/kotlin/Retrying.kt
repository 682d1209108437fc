package app

import java.io.IOException
import lancet.inc.Around
import lancet.inc.Site
import me.ele.lancet.base.Origin

annotation class Retry(val times: Int = 3)

@Around(annotatedWith = "app.Retry")
fun retry(): Any? {
    var left = Site.annotationValue("times") as Int
    while (true) {
        try {
            return Origin.call()
        } catch (e: IOException) {
            if (--left <= 0) throw e
        }
    }
}
