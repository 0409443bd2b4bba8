package dev.drivegate

import android.net.Uri
import com.google.firebase.FirebaseApp
import dev.drivegate.internal.Callables
import dev.drivegate.internal.Credentials
import dev.drivegate.internal.Downloader
import dev.drivegate.internal.Fields
import dev.drivegate.internal.Journal
import dev.drivegate.internal.Retry
import dev.drivegate.internal.Uploader
import dev.drivegate.internal.required
import dev.drivegate.internal.sourceOf
import dev.drivegate.internal.ticketIn
import dev.drivegate.internal.toCaller
import dev.drivegate.internal.toDriveStatus
import dev.drivegate.internal.toFields
import dev.drivegate.internal.toFile
import dev.drivegate.internal.toFolder
import dev.drivegate.internal.toLink
import dev.drivegate.internal.toPage
import dev.drivegate.internal.wholeSeconds
import dev.drivegate.internal.withProgress
import kotlinx.coroutines.flow.Flow
import kotlinx.coroutines.flow.channelFlow
import kotlinx.coroutines.flow.conflate
import kotlinx.coroutines.flow.flow
import java.io.File
import java.io.OutputStream
import kotlin.time.Duration

/**
 * The signed-in user's files in Google Drive, through Drivegate's callables.
 *
 * ```
 * val drive = Drivegate()
 * val file = drive.upload(uri) { progress -> bar.progress = (progress.fraction * 100).toInt() }
 * share(file.webViewLink)
 * ```
 *
 * Firebase attaches the user's ID token, and an App Check token if the app has App Check. Every function may be called
 * from the main thread, retries transient failures and throws [DrivegateException].
 *
 * @param region The server's `DRIVEGATE_REGION`, or the functions' base URL.
 * @param group The server's `group`, if its functions are named like `drive-api`.
 * @param authToken Gives the token of an issuer other than Firebase. It is asked before each call, with `true` when the
 * server has refused the last one.
 */
public class Drivegate(
    app: FirebaseApp = FirebaseApp.getInstance(),
    region: String = "us-central1",
    group: String? = null,
    private val retryLimits: RetryLimits = RetryLimits(),
    authToken: (suspend (forceRefresh: Boolean) -> String?)? = null,
) {
    private val context = app.applicationContext
    private val callables = Callables(app, region, group, Credentials(app, authToken))
    private val journal = Journal(context, server = listOf(app.options.projectId, region, group).toString())
    private val uploader = Uploader(callables, journal, retryLimits)
    private val downloader = Downloader(callables, retryLimits)

    /**
     * Uploads what a picker, a camera or another app has handed over, under its own name and type.
     *
     * Cancelling the coroutine stops the upload. After that, a failure or the death of the process, **the same call
     * goes on from where Drive stopped**, for up to a week.
     *
     * @param onProgress Runs in the caller's context, so it may touch views if the caller may.
     */
    public suspend fun upload(
        uri: Uri,
        options: UploadOptions = UploadOptions(),
        onProgress: suspend (Progress) -> Unit = {},
    ): DriveFile = upload(context.sourceOf(uri), options, onProgress)

    /** Uploads a file, bytes or a stream, in the same way as a Uri. */
    public suspend fun upload(
        source: Source,
        options: UploadOptions = UploadOptions(),
        onProgress: suspend (Progress) -> Unit = {},
    ): DriveFile = withProgress(onProgress) { report -> uploader.upload(source, options, report) }

    /**
     * [upload] as a cold flow: collecting starts or resumes it. A slow collector gets the latest [Progress].
     *
     * ```
     * drive.uploadFlow(uri).collect { event ->
     *     when (event) {
     *         is Progress -> state.value = Sending(event.fraction)
     *         is Uploaded -> state.value = Sent(event.file)
     *     }
     * }
     * ```
     */
    public fun uploadFlow(uri: Uri, options: UploadOptions = UploadOptions()): Flow<UploadEvent> =
        eventsOf { onProgress -> upload(uri, options, onProgress) }

    /** [upload] of a file, bytes or a stream, as a cold flow. */
    public fun uploadFlow(source: Source, options: UploadOptions = UploadOptions()): Flow<UploadEvent> =
        eventsOf { onProgress -> upload(source, options, onProgress) }

    /** This user's interrupted uploads on this device, oldest first. Those that are running are left out. */
    public suspend fun unfinishedUploads(): List<UnfinishedUpload> = uploader.unfinished()

    /** Gives up an interrupted upload, and frees what it holds. One that had in fact finished keeps its file. */
    public suspend fun cancelUpload(upload: UnfinishedUpload): Unit = uploader.cancel(upload)

    /** Gives up the interrupted uploads of [uri]. Stop a running one first, with `job.cancelAndJoin()`. */
    public suspend fun cancelUpload(uri: Uri): Unit =
        unfinishedUploads().filter { it.uri == uri }.forEach { cancelUpload(it) }

    /** One page of files. [pageToken] is the last page's [Page.nextPageToken], for the same [query]. */
    public suspend fun list(query: FileQuery = FileQuery(), pageToken: String? = null): Page<DriveFile> =
        call("listFiles", query.toFields() + ("pageToken" to pageToken)).toPage("files", Fields::toFile)

    /** Every file that meets [query]. Pages are fetched as the flow is collected. */
    public fun listAll(query: FileQuery = FileQuery()): Flow<DriveFile> = itemsOf { list(query, it) }

    /** One page of the folders directly in [parent], by default the top level. */
    public suspend fun folders(parent: String? = null, pageSize: Int? = null, pageToken: String? = null): Page<Folder> =
        call("listFolders", mapOf("parent" to parent, "pageSize" to pageSize, "pageToken" to pageToken))
            .toPage("folders", Fields::toFolder)

    /** Every folder directly in [parent]. */
    public fun allFolders(parent: String? = null): Flow<Folder> = itemsOf { folders(parent, pageToken = it) }

    /** One file. [links] adds [DriveFile.url] and [DriveFile.thumbnailUrl], valid for at least that long. */
    public suspend fun get(id: String, links: Duration? = null): DriveFile =
        call("getFile", mapOf("id" to id, "links" to links?.wholeSeconds)).toFile()

    /** Changes what is given. [metadata] is merged, and a null value in it removes its key. */
    public suspend fun update(
        id: String,
        name: String? = null,
        folder: String? = null,
        public: Boolean? = null,
        description: String? = null,
        metadata: Map<String, String?>? = null,
    ): DriveFile = call(
        "updateFile",
        mapOf(
            "id" to id,
            "name" to name,
            "folder" to folder,
            "public" to public,
            "description" to description,
            "metadata" to metadata,
        ),
    ).toFile()

    /** Unshares a file and moves it to Drive's trash. */
    public suspend fun delete(id: String) {
        // A repeat after a lost reply finds no file, and the SDK repeats unseen. Only looking first shows a wrong id.
        get(id)
        try {
            call("deleteFile", mapOf("id" to id))
        } catch (e: DrivegateException) {
            if (e.code != "not_found") throw e
        }
    }

    /** Downloads a file of any size and checks it. [target] is replaced only once all of it has arrived. */
    public suspend fun download(id: String, target: File, onProgress: suspend (Progress) -> Unit = {}): DriveFile =
        withProgress(onProgress) { report -> downloader.download(id, target, report) }

    /** Downloads into [target], and leaves it open. If this throws, discard what was written. */
    public suspend fun download(
        id: String,
        target: OutputStream,
        onProgress: suspend (Progress) -> Unit = {},
    ): DriveFile = withProgress(onProgress) { report -> downloader.download(id, target, report) }

    /**
     * Drive's thumbnail, of at most [size] pixels (16 to 1600) on its longer side. Throws `no_thumbnail` while Drive
     * has none. For an image loader, use [DriveFile.thumbnailUrl] instead.
     */
    public suspend fun thumbnail(id: String, size: Int = 256): ByteArray = downloader.thumbnail(id, size)

    /**
     * Makes a link that opens a file without sign-in, even a private one.
     *
     * @param expiresIn Without it, the link lasts until it is revoked.
     * @param maxAge How long caches may keep a reply, and so the longest that a revocation can take.
     */
    public suspend fun createLink(id: String, expiresIn: Duration? = null, maxAge: Duration? = null): Link = call(
        "createLink",
        mapOf("id" to id, "expiresIn" to expiresIn?.wholeSeconds, "maxAge" to maxAge?.wholeSeconds),
    ).toLink()

    /** Ends all of a file's signed links. */
    public suspend fun revokeLinks(id: String) {
        call("revokeLinks", mapOf("id" to id))
    }

    /** Who the server takes the user to be. */
    public suspend fun whoAmI(): Caller = call("whoAmI").toCaller()

    /** Whether Drive is connected. */
    public suspend fun getDrive(): DriveStatus = call("getDrive").toDriveStatus()

    /** Connects Drive with a code from `AuthorizationClient`. A code works once, so after a failure get a new one. */
    public suspend fun connectDrive(serverAuthCode: String): DriveStatus = connect("serverAuthCode" to serverAuthCode)

    /**
     * Begins connecting Drive in a browser, for devices without Play services. Open the result in a Custom Tab.
     *
     * @param next An App Link of the app, on an origin that the server trusts. Give what arrives there to
     * [finishAuthorizingDrive].
     */
    public suspend fun authorizeDrive(next: Uri): Uri =
        Uri.parse(call("authorizeDrive", mapOf("next" to next.toString())).required("url"))

    /** Connects Drive with the link by which the browser returned from [authorizeDrive], or throws what went wrong. */
    public suspend fun finishAuthorizingDrive(returned: Uri): DriveStatus = connect("ticket" to ticketIn(returned))

    /**
     * Erases the server's access to Drive. The files stay there.
     *
     * @param revoke Also ends the grant at Google, **which may cost the app its earlier files** even if the user
     * connects again.
     */
    public suspend fun disconnectDrive(revoke: Boolean = true) {
        call("disconnectDrive", mapOf("revoke" to revoke))
    }

    private suspend fun connect(proof: Pair<String, String>): DriveStatus {
        val wasConnected = getDrive().connected
        return try {
            call("connectDrive", mapOf(proof)).toDriveStatus()
        } catch (e: DrivegateException) {
            // If the first reply was lost, the repeat is refused because the code has been used.
            if (e.code != "invalid_request" || wasConnected) throw e
            getDrive().takeIf { it.connected } ?: throw e
        }
    }

    private suspend fun call(name: String, fields: Fields = emptyMap()): Fields {
        val server = callables.forCurrentUser()
        return Retry(retryLimits.calls).invoke { server.call(name, fields) }
    }
}

private fun eventsOf(upload: suspend (onProgress: suspend (Progress) -> Unit) -> DriveFile): Flow<UploadEvent> =
    channelFlow { send(Uploaded(upload(::send))) }.conflate()

private fun <T> itemsOf(pageAt: suspend (pageToken: String?) -> Page<T>): Flow<T> = flow {
    var pageToken: String? = null
    do {
        val page = pageAt(pageToken)
        page.items.forEach { emit(it) }
        pageToken = page.nextPageToken
    } while (pageToken != null)
}
