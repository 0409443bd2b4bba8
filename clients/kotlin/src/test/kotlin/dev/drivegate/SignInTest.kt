package dev.drivegate

import com.google.firebase.FirebaseNetworkException
import com.google.firebase.auth.FirebaseAuthException
import dev.drivegate.support.Backend
import dev.drivegate.support.ConnectedUser
import dev.drivegate.support.MIB
import dev.drivegate.support.NO_RETRIES
import dev.drivegate.support.Pattern
import dev.drivegate.support.Phone
import dev.drivegate.support.assertFailsWithCode
import dev.drivegate.support.source
import dev.drivegate.support.test
import org.junit.jupiter.api.AfterAll
import org.junit.jupiter.api.TestInstance
import java.io.ByteArrayOutputStream
import kotlin.test.Test
import kotlin.test.assertEquals

private val EXPIRED = mapOf("iat" to 1_700_000_000, "exp" to 1_700_003_600)

class SignInTest : ConnectedUser() {
    @Test
    fun `the Firebase user is the caller`() = test {
        assertEquals(
            listOf(uid, uid, email, "firebase"),
            drive.whoAmI().let {
                listOf(it.id, it.uid, it.email, it.scheme)
            },
        )
        Phone.user = null
        assertFailsWithCode("unauthenticated") { drive.whoAmI() }
    }

    @Test
    fun `a token that expires during an upload is refreshed`() = test {
        var opened = 0
        val slow = Source("a.bin") {
            if (++opened == 2) Phone.user!!.token = idToken(EXPIRED)
            Pattern(2 * MIB)
        }
        assertStoredOnce(2 * MIB, drive.upload(slow))
        assertEquals(listOf("startUpload", "completeUpload", "completeUpload"), backend.calls)
    }

    @Test
    fun `a token is refreshed only once`() = test {
        Phone.user = Phone.User(uid, idToken(EXPIRED))
        assertFailsWithCode("invalid_token") { drive.whoAmI() }
        assertEquals(2, backend.calls.size)
    }

    @Test
    fun `being offline is told apart from being signed out`() = test {
        Phone.user = Phone.User(uid, "") { throw FirebaseNetworkException("Offline") }
        assertFailsWithCode("network") { client(NO_RETRIES).whoAmI() }
        Phone.user = Phone.User(uid, "") { throw FirebaseAuthException("ERROR_USER_DISABLED", "Disabled") }
        assertFailsWithCode("unauthenticated") { drive.whoAmI() }
    }

    @Test
    fun `an upload never continues as the next user`() = test {
        val next = Phone.user
        connectNewUser()
        val switching = Source("a.bin") { Pattern(10).also { Phone.user = next } }
        assertFailsWithCode("unauthenticated") { drive.upload(switching) }
        assertEquals(emptyList(), backend.calls)
    }

    @Test
    fun `another issuer's token signs in, and is refreshed when refused`() = test {
        Phone.user = null
        var token = backend<String>("google.oauth.idToken", email, EXPIRED)
        val drive = client { forceRefresh ->
            if (forceRefresh) token = backend("google.oauth.idToken", email)
            token
        }
        assertEquals("google" to email, drive.whoAmI().let { it.scheme to it.email })
        assertEquals(2, backend.calls.size)
    }
}

/** A deployment whose functions are named `drive-api` and so on, and which enforces App Check. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class GroupAndAppCheckTest :
    ConnectedUser(Backend("drive", mapOf("DRIVEGATE_GROUP" to "drive", "DRIVEGATE_ENFORCE_APP_CHECK" to "true"))) {
    @AfterAll
    fun stop() = backend.close()

    @Test
    fun `uploads and downloads reach the group's api`() = test {
        drive.download(drive.upload(source(2 * MIB)).id, ByteArrayOutputStream())
        assertEquals(setOf("drive-api"), backend.paths.map { it.split('/')[1] }.toSet())
    }

    @Test
    fun `without an App Check token, calls are forbidden`() = test {
        Phone.appCheckToken = null
        assertFailsWithCode("forbidden") { drive.upload(source(10)) }
        assertEquals(emptyList(), drive.unfinishedUploads())
    }
}
