package dev.drivegate.internal

import dev.drivegate.Progress
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.async
import kotlinx.coroutines.channels.Channel
import kotlinx.coroutines.coroutineScope

internal typealias Report = (Progress) -> Unit

/** Runs [transfer] on an I/O thread, and [onProgress] in the caller's context. A slow listener slows nothing. */
internal suspend fun <T> withProgress(onProgress: suspend (Progress) -> Unit, transfer: suspend (Report) -> T): T =
    coroutineScope {
        val latest = Channel<Progress>(Channel.CONFLATED)
        val result = async(Dispatchers.IO) { transfer(latest::trySend).also { latest.close() } }
        for (progress in latest) onProgress(progress)
        result.await()
    }
