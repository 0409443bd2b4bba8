package dev.drivegate

import android.net.Uri
import dev.drivegate.support.ConnectedUser
import dev.drivegate.support.assertFailsWithCode
import dev.drivegate.support.source
import dev.drivegate.support.test
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFalse
import kotlin.test.assertTrue

class ConnectionTest : ConnectedUser() {
    private val connected get() = DriveStatus(connected = true, email, reconnectRequired = false)

    @Test
    fun `disconnecting revokes the grant, unless told not to`() = test {
        assertEquals(connected, drive.getDrive())
        drive.disconnectDrive(revoke = false)
        assertTrue(backend("google.oauth.hasGrant", email))
        assertFailsWithCode("drive_not_connected") { drive.upload(source(1)) }
        assertEquals(connected, drive.connectDrive(serverAuthCode()))
        drive.disconnectDrive()
        assertFalse(backend("google.oauth.hasGrant", email))
        assertFalse(drive.getDrive().connected)
    }

    @Test
    fun `a grant that the user has ended asks for a new connection`() = test {
        backend.run("google.oauth.revokeGrant", email)
        assertFailsWithCode("drive_reconnect_required") { drive.list() }
        assertTrue(drive.getDrive().reconnectRequired)
    }

    @Test
    fun `a connection whose reply is lost succeeds, and a bad code fails`() = test {
        assertFailsWithCode("invalid_request") { drive.connectDrive("used") }
        drive.disconnectDrive()
        assertFailsWithCode("invalid_request") { drive.connectDrive("used") }
        backend.cutReply("/connectDrive")
        assertEquals(connected, drive.connectDrive(serverAuthCode()))
    }

    @Test
    fun `Drive connects through a browser`() = test {
        drive.disconnectDrive()
        val consentPage = drive.authorizeDrive(Uri.parse("https://app.example/connected"))
        val returned = Uri.parse(backend("consent", "$consentPage", email))
        assertEquals(connected, drive.finishAuthorizingDrive(returned))
    }

    @Test
    fun `a browser that returns without a ticket says why`() = test {
        val refused = Uri.parse("https://app.example/#drivegate_error=drive_consent_required&drivegate_detail=Tick+it.")
        assertEquals(
            "Tick it.",
            assertFailsWithCode("drive_consent_required") {
                drive.finishAuthorizingDrive(refused)
            }.message,
        )
        assertFailsWithCode("invalid_request") { drive.finishAuthorizingDrive(Uri.parse("https://app.example/")) }
    }
}
