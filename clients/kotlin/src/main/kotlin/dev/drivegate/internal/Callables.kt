package dev.drivegate.internal

import com.google.firebase.FirebaseApp
import com.google.firebase.FirebaseNetworkException
import com.google.firebase.FirebaseTooManyRequestsException
import com.google.firebase.functions.FirebaseFunctions
import com.google.firebase.functions.FirebaseFunctionsException
import com.google.firebase.functions.FirebaseFunctionsException.Code
import dev.drivegate.DrivegateException
import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.tasks.await
import kotlinx.coroutines.withTimeoutOrNull
import java.io.IOException
import java.util.concurrent.ExecutionException
import kotlin.time.Duration
import kotlin.time.Duration.Companion.seconds

/** Calls the server's operations, all through its one `api` function. */
internal class Callables(
    app: FirebaseApp,
    region: String,
    group: String?,
    private val credentials: Credentials,
    /** Just past the SDK's own 70 seconds. Its task never ends if the connection breaks within the reply's body. */
    private val timeout: Duration = 75.seconds,
) {
    private val functions = FirebaseFunctions.getInstance(app, region.trimEnd('/'))
    private val function = listOfNotNull(group, "api").joinToString("-")

    /** Binds calls to whoever is signed in now, so that a retry never carries one user's file to the next user. */
    suspend fun forCurrentUser(): UserCalls = translated { UserCalls(credentials.userOf(credentials.authToken())) }

    inner class UserCalls(val user: String) {
        /** One attempt, and a second with fresh tokens if the server refuses them. Null fields are left out. */
        suspend fun call(name: String, fields: Fields): Fields = try {
            send(name, fields, forceRefresh = false)
        } catch (e: DrivegateException) {
            if (e.code != "invalid_token") throw e
            send(name, fields, forceRefresh = true)
        }

        private suspend fun send(name: String, fields: Fields, forceRefresh: Boolean): Fields = translated {
            if (forceRefresh) credentials.refreshFirebaseToken()
            val authToken = credentials.authToken(forceRefresh)
            if (credentials.userOf(authToken) != user) {
                throw DrivegateException("unauthenticated", "The user who began this is no longer signed in.")
            }
            val data = (fields + ("authToken" to authToken)).filterValues { it != null }
            val task = functions.getHttpsCallable("$function/call/$name").call(data)
            val result = withTimeoutOrNull(timeout) { task.await() } ?: throw IOException("No reply came in time.")
            fieldsOf(result.data)
        }
    }

    private inline fun <T> translated(action: () -> T): T = try {
        action()
    } catch (e: Exception) {
        throw if (e is CancellationException || e is DrivegateException) e else translate(e)
    }

    private fun translate(e: Throwable): DrivegateException = when (e) {
        is FirebaseFunctionsException -> fieldsOf(e.details).toException(e.message) ?: fromPlatform(e)
        // The rest come from getting a token. The SDK wraps those failures as it combines its tasks.
        is ExecutionException -> translate(e.cause ?: Exception(e.message))
        is FirebaseNetworkException, is IOException -> noReply(e)
        is FirebaseTooManyRequestsException -> DrivegateException("rate_limited", "Sign-in is throttled.", cause = e)
        else -> DrivegateException("unauthenticated", "No token could be had for the user: ${e.message}", cause = e)
    }

    /** The call never reached Drivegate, or Google's front end answered in its place. */
    private fun fromPlatform(e: FirebaseFunctionsException): DrivegateException {
        (e.cause as? IOException)?.let { return noReply(it) }
        val (code, advice) = when (e.code) {
            Code.NOT_FOUND -> "not_configured" to "Check the project, region and group, and that Drive is turned on."
            Code.UNAUTHENTICATED, Code.PERMISSION_DENIED -> "misconfigured" to "Allow unauthenticated invocations."
            Code.INVALID_ARGUMENT -> "invalid_request" to "It could not read the call."
            Code.RESOURCE_EXHAUSTED -> "rate_limited" to "Try again later."
            else -> "unavailable" to "Try again later."
        }
        return DrivegateException(code, "The function $function answered ${e.code}. $advice", cause = e)
    }
}

@Suppress("UNCHECKED_CAST")
private fun fieldsOf(value: Any?): Fields = (value as? Fields).orEmpty()
