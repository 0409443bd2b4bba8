package android.content

import android.database.Cursor
import android.net.Uri
import java.io.FileNotFoundException
import java.io.InputStream
import java.util.concurrent.ConcurrentHashMap

/** Serves the [documents] that a test has put in, as a provider would. */
@Suppress("unused", "UNUSED_PARAMETER")
class ContentResolver {
    /** Without a [name], its provider refuses queries. */
    class Document(val name: String?, val type: String?, val open: () -> InputStream)

    fun getType(uri: Uri): String? = documents["$uri"]?.type

    fun openInputStream(uri: Uri): InputStream = documents["$uri"]?.open() ?: throw FileNotFoundException("$uri")

    fun query(uri: Uri, columns: Array<String>?, where: String?, values: Array<String>?, order: String?): Cursor {
        val name = documents["$uri"]?.name ?: throw UnsupportedOperationException()
        return object : Cursor {
            override fun moveToFirst() = true

            override fun getColumnIndexOrThrow(name: String) = listOf("_id", "_display_name").indexOf(name)

            override fun getString(column: Int) = listOf("17", name)[column]

            override fun close() = Unit
        }
    }

    companion object {
        val documents = ConcurrentHashMap<String, Document>()
    }
}
