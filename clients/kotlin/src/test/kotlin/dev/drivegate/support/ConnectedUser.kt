package dev.drivegate.support

import dev.drivegate.DriveFile
import dev.drivegate.Drivegate
import dev.drivegate.DrivegateException
import dev.drivegate.Progress
import dev.drivegate.RetryLimits
import kotlinx.coroutines.CompletableDeferred
import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.cancelAndJoin
import kotlinx.coroutines.coroutineScope
import kotlinx.coroutines.launch
import kotlinx.coroutines.runBlocking
import java.util.UUID
import kotlin.test.BeforeTest
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.time.Duration

val NO_RETRIES = RetryLimits(Duration.ZERO, Duration.ZERO)

fun test(body: suspend CoroutineScope.() -> Unit) = runBlocking(block = body)

inline fun assertFailsWithCode(code: String, action: () -> Unit): DrivegateException =
    assertFailsWith<DrivegateException>(block = action).also { assertEquals(code, it.code, it.message) }

/** Each test starts with a new user, whose Drive is connected and empty. */
abstract class ConnectedUser(val backend: Backend = Backend.shared) {
    val drive = client()
    lateinit var email: String
    lateinit var uid: String

    fun client(limits: RetryLimits = RetryLimits(), authToken: (suspend (Boolean) -> String?)? = null) =
        Drivegate(Phone.app, backend.url, backend.group, limits, authToken)

    @BeforeTest
    fun connectNewUser() = test {
        backend.run("reset")
        email = "${UUID.randomUUID()}@example.com"
        uid = backend<Map<String, String>>("google.identity.addUser", mapOf("email" to email)).getValue("uid")
        Phone.user = Phone.User(uid, idToken(), ::idToken)
        Phone.appCheckToken = backend("google.identity.appCheckToken")
        drive.connectDrive(serverAuthCode())
        backend.run("reset")
    }

    fun idToken(claims: Map<String, Any> = emptyMap()): String = backend("google.identity.idToken", uid, claims)

    fun serverAuthCode(): String = backend("google.oauth.serverAuthCode", email)

    /** What Drive itself holds: the checksum of each file. */
    fun stored(): List<String> = backend<List<Map<String, String>>>("storedFiles", email).map { it.getValue("sha256") }

    fun assertStoredOnce(size: Long, file: DriveFile) {
        val sha256 = Pattern(size).sha256()
        assertEquals(listOf(sha256), stored())
        assertEquals(size to sha256, file.size to file.sha256)
    }

    /** Cancels an upload once Drive has its first chunk. The second is held up, so the upload cannot finish first. */
    suspend fun interrupt(upload: suspend (onProgress: suspend (Progress) -> Unit) -> Unit) = coroutineScope {
        backend.failGoogle("drive.upload.chunk", "delay", "ms" to 600_000, skip = 1)
        val underWay = CompletableDeferred<Unit>()
        val job = launch { upload { if (it.bytes > 8 * MIB) underWay.complete(Unit) } }
        underWay.await()
        job.cancelAndJoin()
        backend.run("reset")
    }
}
