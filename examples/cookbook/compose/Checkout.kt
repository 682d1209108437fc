@file:OptIn(ExperimentalComposeUiApi::class)

package app

import android.os.SystemClock
import androidx.compose.foundation.clickable
import androidx.compose.foundation.layout.*
import androidx.compose.material3.*
import androidx.compose.runtime.*
import androidx.compose.runtime.snapshots.Snapshot
import androidx.compose.ui.*
import androidx.compose.ui.geometry.Offset
import androidx.compose.ui.input.pointer.PointerEventType

var items by mutableStateOf(0)

@Composable
fun Title() = Text("Cart")

@Screen("cart")
@Composable
fun Cart() {
    Button(onClick = { println("add"); items++ }, Modifier.fillMaxSize()) { Title() }
    Text("$items items")
}

@Screen("receipt")
@Composable
fun Receipt() = Box(Modifier.fillMaxSize().clickable { println("share") })

@Composable
fun App() = if (items < 2) Cart() else Receipt()

/** Renders the app off screen, and clicks it after each of these pauses. */
fun main() {
    javax.swing.SwingUtilities.invokeAndWait {
        val scene = ImageComposeScene(100, 100) { App() }
        for (pause in listOf(0L, 100, 500, 100, 500)) {
            SystemClock.sleep(pause)
            scene.sendPointerEvent(PointerEventType.Press, Offset(50f, 50f))
            scene.sendPointerEvent(PointerEventType.Release, Offset(50f, 50f))
            Snapshot.sendApplyNotifications()
            scene.render()
        }
        scene.close()
    }
    System.exit(0)
}
