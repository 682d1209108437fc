plugins {
    id("com.android.application")
    id("org.jetbrains.kotlin.plugin.compose")
    id("lancet-inc") version "0.2.0"
}

android {
    namespace = "com.shop"
    compileSdk = 34
    defaultConfig {
        minSdk = 24
        targetSdk = 34
    }
    buildTypes {
        release {
            isMinifyEnabled = true
            proguardFiles(getDefaultProguardFile("proguard-android-optimize.txt"))
            signingConfig = signingConfigs.getByName("debug")
        }
    }
    buildFeatures.compose = true
    lint.checkReleaseBuilds = false
}

lancetInc {
    strict = true
}

dependencies {
    implementation(project(":catalog"))
    implementation("androidx.activity:activity-compose:1.8.2")
    implementation("androidx.compose.foundation:foundation:1.7.8")
    implementation("com.squareup.okhttp3:okhttp:4.12.0")
}
