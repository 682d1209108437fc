pluginManagement {
    repositories {
        // Written by `npm run release`. A team names its own repository here.
        maven(providers.gradleProperty("lancetIncRepository").getOrElse("../../build/release/maven")) {
            content { includeGroupByRegex("lancet[.-]inc") }
        }
        mavenCentral()
        google()
    }
}

dependencyResolutionManagement {
    repositories {
        mavenCentral()
        google()
    }
}

rootProject.name = "shop"
include(":app", ":catalog")
