package com.google.android.gms.security

import android.content.Context

/** The Functions SDK waits for Play services to update the device's TLS provider. A JVM has nothing to update. */
@Suppress("unused", "UNUSED_PARAMETER")
object ProviderInstaller {
    interface ProviderInstallListener {
        fun onProviderInstalled()
    }

    @JvmStatic
    fun installIfNeededAsync(context: Context, listener: ProviderInstallListener) = listener.onProviderInstalled()
}
