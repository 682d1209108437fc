package com.shop.hooks

import android.util.Log
import me.ele.lancet.base.Origin
import me.ele.lancet.base.Scope
import me.ele.lancet.base.This
import me.ele.lancet.base.annotations.Insert
import me.ele.lancet.base.annotations.TargetClass

class ScreenHooks {
    /** Reports each screen that comes to the front, also one that does not override onResume. */
    @Insert(value = "onResume", mayCreateSuper = true)
    @TargetClass(value = "android.app.Activity", scope = Scope.LEAF)
    fun reportScreen() {
        Origin.callVoid()
        Log.i("Screen shown", This.get().javaClass.name)
    }
}
