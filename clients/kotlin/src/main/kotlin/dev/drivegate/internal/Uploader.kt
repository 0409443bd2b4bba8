package dev.drivegate.internal

import android.net.Uri
import dev.drivegate.DriveFile
import dev.drivegate.DrivegateException
import dev.drivegate.Progress
import dev.drivegate.RetryLimits
import dev.drivegate.Source
import dev.drivegate.UnfinishedUpload
import dev.drivegate.UploadOptions
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.withContext
import okio.Buffer

/** A callable shows no progress, cannot resume and has 70 seconds in all, so it carries only small files. */
internal const val ONE_CALL_BYTES = 1024 * 1024L

/** Each new session sends the whole file again. */
private const val MAX_SESSIONS = 3

/** The key is spent on a file that is gone, or on an upload to another Drive. */
private val STALE_KEY = setOf("not_found", "idempotency_conflict")

/** No repeat under the same key can end otherwise. */
private val FINAL =
    STALE_KEY + setOf("invalid_request", "too_large", "checksum_mismatch", "upload_superseded", "sharing_forbidden")

internal class Uploader(
    private val callables: Callables,
    private val journal: Journal,
    private val limits: RetryLimits,
) {
    suspend fun upload(source: Source, options: UploadOptions, report: Report): DriveFile {
        val server = callables.forCurrentUser()
        return SourceReader(source).use { reader ->
            val measure = reader.measure()
            if (options.sha256?.equals(measure.sha256, ignoreCase = true) == false) {
                throw DrivegateException("checksum_mismatch", "The bytes have the SHA-256 ${measure.sha256}.")
            }
            val name = options.name ?: source.name
            val mimeType = options.mimeType ?: source.mimeType
            val fields = options.copy(name = name, mimeType = mimeType, sha256 = measure.sha256).toFields()
            val open = { journal.open(server.user, fields + ("size" to measure.size), source.uri, options) }
            recorded(options, measure.sha256, open) { record ->
                // They could only be resumed into a second copy, or over the newer bytes.
                for (earlier in journal.unfinished(server.user).filter { it.isReplacedBy(name, source.uri, options) }) {
                    journal.hold(earlier.record)?.use { discard(it, server) }
                }
                Transfer(server, fields, reader, measure.size, Retry(limits.transfers), report).run(record)
            }
        }
    }

    suspend fun unfinished(): List<UnfinishedUpload> {
        val user = callables.forCurrentUser().user
        return withContext(Dispatchers.IO) { journal.unfinished(user) }
    }

    suspend fun cancel(upload: UnfinishedUpload) {
        val server = callables.forCurrentUser()
        withContext(Dispatchers.IO) {
            journal.hold(upload.record)?.use { discard(it, server) }
                ?: throw DrivegateException("invalid_request", "The upload is running. Cancel its coroutine first.")
        }
    }

    private suspend fun discard(record: Record, server: Callables.UserCalls) {
        try {
            record.uploadId?.let { Retry(limits.calls).invoke { server.call("cancelUpload", mapOf("id" to it)) } }
        } catch (e: DrivegateException) {
            if (e.code !in FINAL) throw e
        }
        record.erase()
    }

    /** Keeps the record for as long as the upload can be resumed. */
    private suspend fun recorded(
        options: UploadOptions,
        sha256: String,
        open: () -> Record,
        transfer: suspend (Record) -> DriveFile,
    ): DriveFile {
        while (true) {
            open().use { record ->
                // The app did not choose an earlier key, so it must not fail or store nothing because of it.
                val mayStartAfresh = record.isResumed && options.idempotencyKey == null
                try {
                    val file = transfer(record).also { record.erase() }
                    val wasOverwritten = file.sha256 != null && file.sha256 != sha256
                    if (!wasOverwritten || !mayStartAfresh) return file
                } catch (e: DrivegateException) {
                    val refused = e.code == "forbidden" && record.uploadId == null && !record.isResumed
                    if (e.code in FINAL || refused) record.erase()
                    val isStale = e.code in STALE_KEY || (e.code == "upload_superseded" && !record.hasSession)
                    if (!isStale || !mayStartAfresh) throw e
                }
            }
        }
    }
}

/** Whether a new upload is this one with edited bytes, or overwrites the same file. */
private fun UnfinishedUpload.isReplacedBy(newName: String, newUri: Uri?, newOptions: UploadOptions): Boolean {
    val bothOverwrite = options.overwrite == true && newOptions.overwrite == true
    val sameFile = name == newName && options.folder.orEmpty() == newOptions.folder.orEmpty()
    val sameCall = uri != null && uri == newUri && options == newOptions && options.idempotencyKey == null
    return sameCall || (bothOverwrite && sameFile)
}

/** Gets the bytes to Drive, in the way that suits their size. */
private class Transfer(
    private val server: Callables.UserCalls,
    private val fields: Fields,
    private val reader: SourceReader,
    private val size: Long,
    private val retry: Retry,
    private val report: Report,
) {
    suspend fun run(record: Record): DriveFile {
        val request = fields + ("idempotencyKey" to record.key)
        val file = if (size <= ONE_CALL_BYTES) inOneCall(request) else straightToDrive(request, record)
        report(Progress(size, size))
        return file.toFile()
    }

    private suspend fun inOneCall(request: Fields): Fields {
        val bytes = Buffer()
        reader.forEachBlock(0, size) { block, count -> bytes.write(block, 0, count) }
        report(Progress(0, size))
        return call("uploadFile", request + ("data" to bytes.readByteString().base64()))
    }

    private suspend fun straightToDrive(request: Fields, record: Record): Fields {
        repeat(MAX_SESSIONS) {
            // Under the same key this gives the live session, or replaces a dead one.
            val upload = call("startUpload", request + ("size" to size))
            record.uploadId = upload.required("id")
            DriveSession(upload.required("uploadUrl"), reader, size, report).send(retry)
            try {
                return call("completeUpload", mapOf("id" to record.uploadId))
            } catch (e: DrivegateException) {
                if (e.code != "upload_incomplete") throw e
            }
        }
        throw DrivegateException("unavailable", "Drive dropped the upload $MAX_SESSIONS times.")
    }

    private suspend fun call(name: String, fields: Fields): Fields =
        retry { server.call(name, fields) }.also { retry.madeProgress() }
}
