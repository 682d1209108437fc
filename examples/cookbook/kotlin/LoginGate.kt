package app

import lancet.inc.Around
import me.ele.lancet.base.Origin

annotation class NeedsLogin

@Around(annotatedWith = "app.NeedsLogin")
fun gate(): Any? {
    if (Account.isLoggedIn) return Origin.call()
    Account.logIn(then = { Origin.callVoid() })
    return null
}
