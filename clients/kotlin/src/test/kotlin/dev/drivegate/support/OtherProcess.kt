package dev.drivegate.support

import dev.drivegate.Drivegate
import kotlinx.coroutines.runBlocking
import java.io.File
import java.io.OutputStream
import kotlin.system.exitProcess

const val KILLED = 137

/** Runs [main] as the same user on the same device, in another JVM with a heap of 24 MiB. Returns its exit code. */
fun ConnectedUser.inOtherProcess(job: String, size: Long): Int {
    val process = ProcessBuilder(
        File(System.getProperty("java.home"), "bin/java").path,
        "-Xmx24m",
        "-XX:MaxDirectMemorySize=8m",
        "-XX:+ExitOnOutOfMemoryError",
        "-Djava.io.tmpdir=${System.getProperty("java.io.tmpdir")}",
        "-cp",
        System.getProperty("java.class.path"),
        "dev.drivegate.support.OtherProcessKt",
        job,
        "$size",
        backend.url,
        uid,
        idToken(),
    ).redirectErrorStream(true).start()
    process.inputStream.copyTo(System.err)
    return process.waitFor()
}

fun main(args: Array<String>): Unit = runBlocking {
    val (job, size, url, uid, token) = args
    Phone.user = Phone.User(uid, token)
    val drive = Drivegate(Phone.app, url)
    val file = drive.upload(source(size.toLong())) { progress ->
        if (job == "die" && progress.bytes > 8 * MIB) Runtime.getRuntime().halt(KILLED)
    }
    // The client checks what it downloads against the file's checksum.
    drive.download(file.id, OutputStream.nullOutputStream())
    exitProcess(0)
}
