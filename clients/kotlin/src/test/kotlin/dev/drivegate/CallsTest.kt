package dev.drivegate

import dev.drivegate.internal.Callables
import dev.drivegate.internal.Credentials
import dev.drivegate.support.ConnectedUser
import dev.drivegate.support.NO_RETRIES
import dev.drivegate.support.Phone
import dev.drivegate.support.assertFailsWithCode
import dev.drivegate.support.source
import dev.drivegate.support.test
import kotlinx.coroutines.flow.first
import kotlinx.coroutines.flow.map
import kotlinx.coroutines.flow.toList
import kotlin.test.Test
import kotlin.test.assertContains
import kotlin.test.assertEquals
import kotlin.test.assertNotNull
import kotlin.test.assertTrue
import kotlin.time.Duration.Companion.hours
import kotlin.time.Duration.Companion.seconds
import kotlin.time.measureTime

class CallsTest : ConnectedUser() {
    private fun refusal(seconds: Int) =
        """{"error":{"status":"RESOURCE_EXHAUSTED","details":{"code":"rate_limited","retryAfter":$seconds}}}"""

    @Test
    fun `lists follow their pages as they are collected, last changed first`() = test {
        val files = listOf("a", "b", "c").map { drive.upload(source(1, it), UploadOptions(folder = "top/$it")) }
        drive.update(files[0].id, description = "Changed")
        assertEquals(listOf("a", "c", "b"), drive.listAll(FileQuery(pageSize = 2)).map { it.name }.toList())
        assertEquals(listOf("top/a", "top/b", "top/c"), drive.allFolders("top").map { it.path }.toList())
        backend.run("reset")
        drive.listAll(FileQuery(pageSize = 1)).first()
        assertEquals(listOf("listFiles"), backend.calls)
    }

    @Test
    fun `an error has the server's code, message and request id`() = test {
        val error = assertFailsWithCode("invalid_request") { drive.list(FileQuery(pageSize = 0)) }
        assertContains(error.message, "pageSize")
        assertNotNull(error.requestId)
        assertEquals(listOf("listFiles"), backend.calls)
    }

    @Test
    fun `a short Retry-After is waited for, and a long one thrown`() = test {
        backend.answer("whoAmI", 429, refusal(2))
        assertTrue(measureTime { drive.whoAmI() } >= 2.seconds)
        backend.answer("whoAmI", 429, refusal(5 * 3600))
        assertEquals(5.hours, assertFailsWithCode("rate_limited") { drive.whoAmI() }.retryAfter)
    }

    @Test
    fun `what Google's front end answers in Drivegate's place has a code too`() = test {
        val codes = mapOf(403 to "misconfigured", 404 to "not_configured", 429 to "rate_limited", 502 to "unavailable")
        for ((status, code) in codes) {
            backend.answer("whoAmI", status)
            assertFailsWithCode(code) { client(NO_RETRIES).whoAmI() }
        }
    }

    @Test
    fun `a reply that breaks off does not hang the call`() = test {
        val callables = Callables(Phone.app, backend.url, null, Credentials(Phone.app, null), timeout = 2.seconds)
        backend.cutReply("whoAmI", afterBytes = 5)
        assertFailsWithCode("network") { callables.forCurrentUser().call("whoAmI", emptyMap()) }
    }

    @Test
    fun `a delete whose reply is lost succeeds`() = test {
        val file = drive.upload(source(1))
        backend.cutReply("deleteFile")
        drive.delete(file.id)
        assertEquals(2, backend.calls.count { it == "deleteFile" })
        assertEquals(emptyList(), drive.list().items)
    }
}
