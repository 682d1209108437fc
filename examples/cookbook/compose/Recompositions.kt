package app

import android.util.Log
import androidx.compose.runtime.Composable
import androidx.compose.runtime.remember
import lancet.inc.Around
import lancet.inc.Site
import lancet.inc.Within
import me.ele.lancet.base.Origin

@Around(annotatedWith = "androidx.compose.runtime.Composable") @Within("app.**")
@Composable
fun countRecompositions(): Any? {
    val runs = remember { IntArray(1) }
    if (runs[0] > 0) Log.d("Recomposed", "${Site.methodName()} #${runs[0]}")
    runs[0]++
    return Origin.call()
}
