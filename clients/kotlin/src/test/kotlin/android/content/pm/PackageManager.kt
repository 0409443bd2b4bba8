package android.content.pm

import android.content.ComponentName
import com.google.firebase.functions.FunctionsRegistrar
import dev.drivegate.support.SignInRegistrar

/** The test app's manifest: Functions and [SignInRegistrar]. Firebase's other components would call Google. */
@Suppress("unused", "UNUSED_PARAMETER")
class PackageManager {
    class NameNotFoundException : Exception()

    fun getServiceInfo(service: ComponentName, flags: Int): ServiceInfo {
        val metaData = listOf(FunctionsRegistrar::class, SignInRegistrar::class).associate {
            "com.google.firebase.components:${it.java.name}" to "com.google.firebase.components.ComponentRegistrar"
        }
        return ServiceInfo::class.java.getConstructor(Map::class.java).newInstance(metaData)
    }

    fun getApplicationInfo(name: String, flags: Int): ApplicationInfo = throw NameNotFoundException()

    fun getPackageInfo(name: String, flags: Int): PackageInfo = throw NameNotFoundException()
}
