package app

import kotlin.concurrent.thread

fun upload() = thread { println(Thread.currentThread().name) }

fun main() = upload().join()
