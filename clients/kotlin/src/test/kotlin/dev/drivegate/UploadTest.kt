package dev.drivegate

import android.net.Uri
import dev.drivegate.internal.ONE_CALL_BYTES
import dev.drivegate.support.ConnectedUser
import dev.drivegate.support.MIB
import dev.drivegate.support.Pattern
import dev.drivegate.support.assertFailsWithCode
import dev.drivegate.support.inOtherProcess
import dev.drivegate.support.pick
import dev.drivegate.support.source
import dev.drivegate.support.test
import kotlinx.coroutines.async
import kotlinx.coroutines.awaitAll
import kotlinx.coroutines.flow.toList
import org.junit.jupiter.api.io.TempDir
import java.io.File
import java.io.IOException
import kotlin.test.Test
import kotlin.test.assertContains
import kotlin.test.assertEquals
import kotlin.test.assertIs
import kotlin.test.assertTrue

class UploadTest : ConnectedUser() {
    @Test
    fun `a Uri is stored under its provider's name and type`() = test {
        val file = drive.upload(pick("Urlaub é", "video/mp4") { Pattern(100) })
        assertEquals(Triple("Urlaub é", "video/mp4", true), Triple(file.name, file.mimeType, file.public))
        assertStoredOnce(100, file)
    }

    @Test
    fun `a Uri whose provider gives no name is named by its path, unless the options name it`() = test {
        val uri = pick(null) { Pattern(100) }
        assertEquals(uri.lastPathSegment, drive.upload(uri).name)
        assertEquals("a.pdf", drive.upload(uri, UploadOptions(name = "a.pdf")).name)
    }

    @Test
    fun `a file is stored under its own name`(@TempDir folder: File) = test {
        val file = drive.upload(Source(folder.resolve("notes.txt").apply { writeText("hello") }))
        assertEquals("notes.txt" to 5L, file.name to file.size)
    }

    @Test
    fun `the largest small file takes one call, to api`() = test {
        assertStoredOnce(ONE_CALL_BYTES, drive.upload(source(ONE_CALL_BYTES)))
        assertEquals(listOf("/api/call/uploadFile"), backend.paths)
    }

    @Test
    fun `a larger file goes straight to Drive, and wakes only api`() = test {
        assertStoredOnce(ONE_CALL_BYTES + 1, drive.upload(source(ONE_CALL_BYTES + 1)))
        assertEquals(listOf("/api/call/startUpload", "/api/call/completeUpload"), backend.paths)
    }

    @Test
    fun `progress rises to the end, on the caller's thread`() = test {
        val caller = Thread.currentThread()
        val seen = mutableListOf<Progress>()
        drive.upload(source(20 * MIB)) {
            assertEquals(caller, Thread.currentThread())
            seen += it
        }
        assertEquals(seen.sortedBy { it.bytes }, seen)
        assertTrue(seen.any { it.fraction > 0 && it.fraction < 1 })
        assertEquals(Progress(20 * MIB, 20 * MIB), seen.last())
    }

    @Test
    fun `the flow gives progress and ends with the file`() = test {
        val events = drive.uploadFlow(pick("a.bin") { Pattern(3 * MIB) }).toList()
        assertIs<Progress>(events.first())
        assertStoredOnce(3 * MIB, assertIs<Uploaded>(events.last()).file)
    }

    @Test
    fun `equal uploads at the same time are separate files`() = test {
        val files = List(2) { async { drive.upload(source(2 * MIB)) } }.awaitAll()
        assertEquals(2, files.map { it.id }.toSet().size)
    }

    @Test
    fun `a source that cannot be read fails at once, and says why`() = test {
        val revoked = pick("a.jpg") { throw SecurityException("Permission Denial") }
        assertContains(assertFailsWithCode("unreadable") { drive.upload(revoked) }.message, "Permission Denial")
        assertFailsWithCode("unreadable") { drive.upload(Uri.parse("content://documents/gone")) }
        assertEquals(emptyList(), backend.paths)
    }

    @Test
    fun `a source that shrinks or breaks while it is sent is not taken for a bad connection`() = test {
        val sizes = mutableListOf(3 * MIB, 2 * MIB)
        assertFailsWithCode("unreadable") { drive.upload(Source("a.bin") { Pattern(sizes.removeAt(0)) }) }
        var opened = 0
        val card = Source("b.bin") { if (opened++ == 0) Pattern(3 * MIB) else throw IOException("Unmounted") }
        assertFailsWithCode("unreadable") { drive.upload(card) }
        assertEquals(2, opened)
    }

    @Test
    fun `a source that changes after it was hashed is not kept`() = test {
        var seed = 0
        assertFailsWithCode("checksum_mismatch") { drive.upload(Source("a.bin") { Pattern(2 * MIB, seed++) }) }
        assertEquals(emptyList(), drive.list().items)
        assertEquals(emptyList(), drive.unfinishedUploads())
    }

    @Test
    fun `a file that may not be shared comes with the error`() = test {
        backend.failGoogle("drive.share", "error", "status" to 400, "reason" to "publishOutNotPermitted")
        val error = assertFailsWithCode("sharing_forbidden") { drive.upload(source(10)) }
        assertStoredOnce(10, error.file!!)
        assertEquals(false, error.file?.public)
    }

    @Test
    fun `1 GiB goes up and comes down with a heap of 24 MiB`() {
        assertEquals(0, inOtherProcess("round trip", 1024 * MIB))
        assertEquals(1, stored().size)
    }
}
