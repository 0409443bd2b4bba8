package dev.drivegate

/**
 * Who the server takes the user to be.
 *
 * @property id The Firebase uid, or `issuer|subject` for anyone else.
 * @property scheme The way of signing in that was accepted, such as `firebase`.
 */
public data class Caller(
    val id: String,
    val scheme: String,
    val issuer: String,
    val subject: String,
    val uid: String?,
    val tenant: String?,
    val email: String?,
    val emailVerified: Boolean,
    val roles: List<String>,
    val scopes: List<String>,
    val claims: Map<String, Any?>,
)

/**
 * Whether uploads have a Drive to go to.
 *
 * @property email The Google account that the Drive belongs to, where the user may know it.
 * @property reconnectRequired Google has ended the grant, so the user must connect again.
 */
public data class DriveStatus(val connected: Boolean, val email: String?, val reconnectRequired: Boolean)
