package dev.drivegate

import android.net.Uri
import java.io.File
import java.io.InputStream

/**
 * Bytes to upload, other than a Uri's. They are read once for the checksum and again to be sent, a block at a time.
 *
 * ```
 * drive.upload(Source(File(cacheDir, "scan.pdf")))
 * drive.upload(Source("note.txt", text.toByteArray()))
 * drive.upload(Source("intro.mp4") { assets.open("intro.mp4") })
 * ```
 */
public class Source internal constructor(
    internal val name: String,
    internal val mimeType: String?,
    internal val uri: Uri?,
    internal val open: () -> InputStream,
) {
    /** [open] is called several times, off the main thread, and must give the same bytes each time. */
    public constructor(name: String, open: () -> InputStream) : this(name, null, null, open)

    /** Bytes in memory. */
    public constructor(name: String, bytes: ByteArray) : this(name, bytes::inputStream)

    /** A file, under its own name. */
    public constructor(file: File) : this(file.name, null, Uri.fromFile(file), file::inputStream)
}
