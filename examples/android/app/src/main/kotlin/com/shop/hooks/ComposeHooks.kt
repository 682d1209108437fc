package com.shop.hooks

import android.util.Log
import androidx.compose.runtime.Composable
import androidx.compose.runtime.LaunchedEffect
import lancet.inc.Around
import lancet.inc.Site
import me.ele.lancet.base.Origin

annotation class Screen

/** Reports each screen when it enters the composition, and not again when it recomposes. */
@Around(annotatedWith = "com.shop.hooks.Screen")
@Composable
fun ReportScreen() {
    val name = Site.methodName()
    LaunchedEffect(Unit) { Log.i("Screen composed", name) }
    Origin.callVoid()
}
