# Hook classes name lancet-inc's API, which is needed only to compile them. Woven code never does.
-dontwarn me.ele.lancet.base.**
-dontwarn lancet.inc.**
