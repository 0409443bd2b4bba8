package dev.drivegate

import dev.drivegate.support.ConnectedUser
import dev.drivegate.support.MIB
import dev.drivegate.support.NO_RETRIES
import dev.drivegate.support.Pattern
import dev.drivegate.support.assertFailsWithCode
import dev.drivegate.support.sha256
import dev.drivegate.support.source
import dev.drivegate.support.test
import kotlinx.coroutines.runBlocking
import org.junit.jupiter.api.io.TempDir
import java.awt.image.BufferedImage
import java.io.ByteArrayOutputStream
import java.io.File
import java.io.IOException
import java.io.OutputStream
import javax.imageio.ImageIO
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.time.Duration.Companion.hours

private const val LINKS = "/v1/links/"
private const val SIZE = 17 * MIB

class DownloadTest : ConnectedUser() {
    /** Runs [action] as the first bytes arrive, and so before the second range is asked for. */
    private fun interruptedBy(action: suspend () -> Unit) = object : ByteArrayOutputStream() {
        override fun write(bytes: ByteArray, offset: Int, length: Int) {
            if (size() == 0) runBlocking { action() }
            super.write(bytes, offset, length)
        }
    }

    @Test
    fun `a private file above 30 MiB arrives in ranges, across a broken connection`(@TempDir folder: File) = test {
        val file = drive.upload(source(33 * MIB), UploadOptions(public = false))
        backend.cutReply(LINKS, afterBytes = 100_001, skip = 1)
        backend.answer(LINKS, 502)
        var last: Progress? = null
        assertEquals(file.id, drive.download(file.id, folder.resolve("copy")) { last = it }.id)
        assertEquals(file.sha256, folder.resolve("copy").inputStream().use { it.sha256() })
        assertEquals(Progress(33 * MIB, 33 * MIB), last)
        assertEquals(5, backend.paths.count { LINKS in it })
    }

    @Test
    fun `a failed download leaves the target as it was`(@TempDir folder: File) = test {
        val file = drive.upload(source(1000))
        val target = folder.resolve("copy").apply { writeText("earlier") }
        backend.cutReply(LINKS, afterBytes = 500)
        assertFailsWithCode("network") { client(NO_RETRIES).download(file.id, target) }
        assertEquals(listOf("earlier"), folder.listFiles()!!.map { it.readText() })
    }

    @Test
    fun `a link that ends on the way is replaced`() = test {
        val file = drive.upload(source(SIZE))
        val target = interruptedBy { drive.revokeLinks(file.id) }
        drive.download(file.id, target)
        assertEquals(file.sha256, target.toByteArray().inputStream().sha256())
    }

    @Test
    fun `two versions of a file are never joined`() = test {
        val file = drive.upload(source(SIZE))
        val edited = Source(file.name) { Pattern(SIZE, seed = 1) }
        val target = interruptedBy { drive.upload(edited, UploadOptions(overwrite = true)) }
        assertFailsWithCode("checksum_mismatch") { drive.download(file.id, target) }
    }

    @Test
    fun `bytes that were altered on the way are refused`() = test {
        val file = drive.upload(Source("a.txt", "right".toByteArray()))
        backend.answer(LINKS, 206, "wrong", mapOf("Content-Range" to "bytes 0-4/5"))
        assertFailsWithCode("checksum_mismatch") { drive.download(file.id, ByteArrayOutputStream()) }
    }

    @Test
    fun `a link's Retry-After is read`() = test {
        val file = drive.upload(source(10))
        backend.answer(LINKS, 429, """{"code":"rate_limited","detail":"Later."}""", mapOf("Retry-After" to "3600"))
        val error = assertFailsWithCode("rate_limited") { drive.download(file.id, ByteArrayOutputStream()) }
        assertEquals("Later." to 1.hours, error.message to error.retryAfter)
    }

    @Test
    fun `a full disk is not taken for a bad connection`(@TempDir folder: File) = test {
        val file = drive.upload(source(10))
        val full = object : OutputStream() {
            override fun write(byte: Int) = throw IOException("No space left on device")
        }
        assertFailsWithCode("unwritable") { drive.download(file.id, full) }
        assertFailsWithCode("unwritable") { drive.download(file.id, folder.resolve("no/such/folder")) }
    }

    @Test
    fun `a picture has a thumbnail of the size asked for, and text has none`() = test {
        val png = ByteArrayOutputStream()
        ImageIO.write(BufferedImage(400, 200, BufferedImage.TYPE_INT_RGB), "png", png)
        val picture = drive.upload(Source("a.png", png.toByteArray()), UploadOptions(public = false))
        val thumbnail = ImageIO.read(drive.thumbnail(picture.id, size = 64).inputStream())
        assertEquals(64 to 32, thumbnail.width to thumbnail.height)
        assertFailsWithCode("no_thumbnail") { drive.thumbnail(drive.upload(source(10, "a.txt")).id) }
    }
}
