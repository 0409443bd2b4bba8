@file:Suppress("unused", "UNUSED_PARAMETER")

package androidx.work

import android.content.Context
import java.util.UUID

// The signatures that the guide's worker uses, since WorkManager is not on Maven Central. Nothing here runs.

interface Data {
    fun getString(key: String): String?
}

class WorkerParameters(val id: UUID, val inputData: Data)

external fun workDataOf(vararg pairs: Pair<String, Any?>): Data

abstract class CoroutineWorker(context: Context, params: WorkerParameters) {
    val id = params.id
    val inputData = params.inputData

    abstract suspend fun doWork(): Result

    suspend fun setProgress(data: Data) = Unit

    class Result {
        companion object {
            fun success(output: Data) = Result()

            fun failure(output: Data) = Result()

            fun retry() = Result()
        }
    }
}
