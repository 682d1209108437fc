plugins {
    id("com.android.library")
}

android {
    namespace = "com.shop.catalog"
    compileSdk = 34
    defaultConfig.minSdk = 24
}

dependencies {
    implementation("com.squareup.okhttp3:okhttp:4.12.0")
}
