package app

import android.os.SystemClock
import lancet.inc.Around
import lancet.inc.Site
import me.ele.lancet.base.Origin
import me.ele.lancet.base.annotations.TargetClass

private var nextAllowed = 0L

private data class Debounced(val onClick: () -> Unit) : () -> Unit {
    override fun invoke() {
        if (SystemClock.uptimeMillis() < nextAllowed) return
        nextAllowed = SystemClock.uptimeMillis() + 500
        onClick()
    }
}

@Around(methods = "clickable") @TargetClass("androidx.compose.foundation.ClickableKt")
fun debounce(): Any? {
    val arguments = Site.arguments()
    @Suppress("UNCHECKED_CAST") val onClick = arguments.last() as () -> Unit
    if (onClick !is Debounced) arguments[arguments.lastIndex] = Debounced(onClick)
    return Origin.callWith(*arguments)
}
