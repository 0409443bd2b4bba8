package dev.drivegate.support

import android.content.ContentResolver
import android.net.Uri
import dev.drivegate.Source
import okio.HashingSink
import okio.blackholeSink
import okio.buffer
import okio.source
import java.io.InputStream
import java.util.UUID

const val MIB = 1024 * 1024L

/** Made as it is read, so any size fits in memory. The byte at index `i` is `(i + seed) % 251`. */
open class Pattern(private val size: Long, private val seed: Int = 0) : InputStream() {
    var position = 0L

    override fun read() = if (position < size) ((position++ + seed) % 251).toInt() else -1

    override fun read(into: ByteArray, offset: Int, length: Int): Int {
        if (position == size) return -1
        val count = minOf(length.toLong(), size - position, CYCLE.size - 251L).toInt()
        System.arraycopy(CYCLE, ((position + seed) % 251).toInt(), into, offset, count)
        position += count
        return count
    }

    private companion object {
        val CYCLE = ByteArray(251 * 256) { (it % 251).toByte() }
    }
}

fun source(size: Long, name: String = "film.bin") = Source(name) { Pattern(size) }

fun InputStream.sha256(): String = HashingSink.sha256(blackholeSink()).also { source().buffer().readAll(it) }.hash.hex()

/** A content Uri, as a picker returns one. */
fun pick(name: String?, type: String? = null, open: () -> InputStream): Uri =
    Uri.parse("content://documents/${UUID.randomUUID()}").also {
        ContentResolver.documents["$it"] = ContentResolver.Document(name, type, open)
    }
