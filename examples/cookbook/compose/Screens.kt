package app

import android.util.Log
import androidx.compose.runtime.Composable
import androidx.compose.runtime.DisposableEffect
import lancet.inc.Around
import lancet.inc.Site
import me.ele.lancet.base.Origin

annotation class Screen(val name: String)

@Around(annotatedWith = "app.Screen")
@Composable
fun TrackScreen() {
    val name = Site.annotationValue("name") as String
    DisposableEffect(Unit) {
        Log.i("Screen", "enter $name")
        onDispose { Log.i("Screen", "leave $name") }
    }
    Origin.callVoid()
}
