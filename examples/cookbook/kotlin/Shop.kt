package app

import java.io.IOException
import kotlinx.coroutines.launch
import kotlinx.coroutines.runBlocking
import kotlinx.coroutines.yield

object Account {
    var isLoggedIn = false
    private val waiting = mutableListOf<() -> Unit>()

    fun logIn(then: () -> Unit) {
        println("please log in")
        waiting += then
    }

    fun finishLogin() {
        isLoggedIn = true
        waiting.forEach { it() }
        waiting.clear()
    }
}

class Shop {
    private var attempts = 0

    @NeedsLogin
    fun order(item: String) = println("ordered $item")

    @Retry
    suspend fun stock(): Int {
        yield()
        if (++attempts < 3) throw IOException("offline")
        return attempts
    }

    @Retry(times = 2)
    fun ping() {
        println("ping")
        throw IOException("offline")
    }

    @Traced
    suspend fun load(page: String) {
        yield()
        println("loaded $page")
    }
}

fun main() = runBlocking {
    val shop = Shop()
    println("# Login gate")
    shop.order("tea")
    Account.finishLogin()
    shop.order("rice")

    println("# Retry")
    println("in stock after ${shop.stock()} attempts")
    println(runCatching { shop.ping() }.exceptionOrNull()?.message)

    println("# Tracing")
    for (page in listOf("home", "cart")) launch { shop.load(page) }
}
