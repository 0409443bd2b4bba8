package dev.drivegate

import dev.drivegate.support.ConnectedUser
import dev.drivegate.support.MIB
import dev.drivegate.support.Pattern
import dev.drivegate.support.assertFailsWithCode
import dev.drivegate.support.sha256
import dev.drivegate.support.source
import dev.drivegate.support.test
import kotlinx.coroutines.async
import kotlinx.coroutines.awaitAll
import java.io.IOException
import java.io.OutputStream
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFalse
import kotlin.test.assertTrue
import kotlin.time.Duration.Companion.hours
import kotlin.time.Duration.Companion.seconds

private const val CHUNK = "drive.upload.chunk"

class UploadFaultsTest : ConnectedUser() {
    @Test
    fun `goes on from Drive's offset after drops, short writes and errors, even from a pipe`() = test {
        backend.failGoogle(CHUNK, "drop")
        backend.failGoogle(CHUNK, "drop", "afterBytes" to 300_001)
        backend.failGoogle(CHUNK, "shortWrite")
        backend.failGoogle(CHUNK, "error", "status" to 503)
        backend.failGoogle(CHUNK, "shortWrite")
        backend.failGoogle(CHUNK, "error", "status" to 403, "reason" to "userRateLimitExceeded")
        backend.failGoogle(CHUNK, "drop", "after" to true)
        val pipe = Source("a.bin") {
            object : Pattern(2 * MIB + 17) {
                override fun skip(count: Long) = throw IOException("Illegal seek")
            }
        }
        assertStoredOnce(2 * MIB + 17, drive.upload(pipe))
        assertEquals(listOf("startUpload", "completeUpload"), backend.calls)
        assertEquals(7, backend.googleCalls.count { it["fault"] != null })
    }

    @Test
    fun `a lost reply makes no second file`() = test {
        val calls = listOf("uploadFile", "startUpload", "completeUpload")
        calls.onEach(backend::cutReply).onEach(backend::timeOut)
        drive.upload(source(10))
        drive.upload(source(2 * MIB))
        assertEquals(2, stored().size)
        assertEquals(calls.flatMap { listOf(it, it, it) }, backend.calls)
    }

    @Test
    fun `a session that Drive drops is replaced`() = test {
        var opened = 0
        val slow = Source("a.bin") {
            if (++opened == 2) backend.run("google.drive.expireSessions")
            Pattern(2 * MIB)
        }
        assertStoredOnce(2 * MIB, drive.upload(slow))
        assertEquals(2, backend.calls.count { it == "startUpload" })
    }

    @Test
    fun `a Drive that keeps refusing the bytes is not sent them for ever`() = test {
        backend.failGoogle(CHUNK, "error", "status" to 400, times = 100)
        assertFailsWithCode("unavailable") { drive.upload(source(2 * MIB)) }
        assertEquals(3, backend.googleCalls.count { it["name"] == CHUNK })
    }

    @Test
    fun `a Drive that fills up is reported as full, and the upload waits for room`() = test {
        backend.failGoogle(CHUNK, "error", "status" to 403, "reason" to "storageQuotaExceeded")
        assertFailsWithCode("drive_full") { drive.upload(source(2 * MIB)) }
        assertEquals(1, drive.unfinishedUploads().size)
    }

    @Test
    fun `gives up when Drive stays down, without showing the upload's URL`() = test {
        backend.failGoogle(CHUNK, "drop", times = 100)
        val error =
            assertFailsWithCode("network") { client(RetryLimits(transfers = 1.seconds)).upload(source(2 * MIB)) }
        assertFalse("upload_id" in error.stackTraceToString())
    }

    @Test
    fun `a wait of hours from Drive is thrown`() = test {
        backend.failGoogle(CHUNK, "error", "status" to 429, "retryAfter" to 7200)
        assertEquals(2.hours, assertFailsWithCode("rate_limited") { drive.upload(source(2 * MIB)) }.retryAfter)
    }

    @Test
    fun `with a fifth of Google's calls failing, every file is stored once and reads back`() = test {
        val sizes = List(8) { if (it % 2 == 0) 1000L + it else it * 2 * MIB + 1 }
        backend.run("google.faults.random", mapOf("seed" to 12, "rate" to 0.2))
        val files = sizes.map { async { drive.upload(source(it, "$it.bin")) } }.awaitAll()
        files.map { async { drive.download(it.id, OutputStream.nullOutputStream()) } }.awaitAll()
        assertEquals(sizes.map { Pattern(it).sha256() }.sorted(), stored().sorted())
        assertTrue(backend.googleCalls.any { it["fault"] != null })
    }
}
