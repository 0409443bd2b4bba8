package android.database

import java.io.Closeable

/** The part of a cursor that the client uses. The whole interface names classes that the JVM build lacks. */
interface Cursor : Closeable {
    fun moveToFirst(): Boolean

    fun getColumnIndexOrThrow(name: String): Int

    fun getString(column: Int): String?
}
