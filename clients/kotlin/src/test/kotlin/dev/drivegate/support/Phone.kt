package dev.drivegate.support

import android.app.Application
import com.google.android.gms.tasks.Task
import com.google.android.gms.tasks.Tasks
import com.google.firebase.FirebaseApp
import com.google.firebase.FirebaseOptions
import com.google.firebase.FirebasePlatform
import com.google.firebase.appcheck.AppCheckTokenResult
import com.google.firebase.appcheck.interop.AppCheckTokenListener
import com.google.firebase.appcheck.interop.InteropAppCheckTokenProvider
import com.google.firebase.auth.GetTokenResult
import com.google.firebase.auth.internal.IdTokenListener
import com.google.firebase.auth.internal.InternalAuthProvider
import com.google.firebase.components.Component
import com.google.firebase.components.ComponentRegistrar
import com.google.firebase.iid.internal.FirebaseInstanceIdInternal
import com.google.firebase.internal.api.FirebaseNoSignedInUserException
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.ExperimentalCoroutinesApi
import kotlinx.coroutines.test.setMain
import java.lang.reflect.Proxy

/** A Firebase app on the JVM. Its Functions classes are the Android SDK's own; tests supply the tokens. */
object Phone : InternalAuthProvider {
    class User(val uid: String, var token: String, val refresh: () -> String = { token })

    @Volatile var user: User? = null

    @Volatile var appCheckToken: String? = null

    @OptIn(ExperimentalCoroutinesApi::class)
    val app: FirebaseApp by lazy {
        Dispatchers.setMain(Dispatchers.Default.limitedParallelism(1))
        FirebasePlatform.initializeFirebasePlatform(NoStorage)
        val options = FirebaseOptions.Builder().setProjectId("demo-drivegate").setApplicationId("1:1:android:1").build()
        FirebaseApp.initializeApp(Application(), options)
    }

    override fun getUid(): String? = user?.uid

    override fun getAccessToken(forceRefresh: Boolean): Task<GetTokenResult> = try {
        val user = user ?: throw FirebaseNoSignedInUserException("Nobody is signed in.")
        if (forceRefresh || user.token.isEmpty()) user.token = user.refresh()
        Tasks.forResult(GetTokenResult(user.token, emptyMap()))
    } catch (e: Exception) {
        Tasks.forException(e)
    }

    override fun addIdTokenListener(listener: IdTokenListener) = Unit

    override fun removeIdTokenListener(listener: IdTokenListener) = Unit
}

/** Registers what firebase-auth, firebase-appcheck and firebase-iid would. */
class SignInRegistrar : ComponentRegistrar {
    override fun getComponents(): List<Component<*>> {
        val instanceId = FirebaseInstanceIdInternal::class.java
        val noInstanceId = Proxy.newProxyInstance(javaClass.classLoader, arrayOf(instanceId)) { _, _, _ -> null }
        return listOf(
            Component.of(Phone, InternalAuthProvider::class.java),
            Component.of(AppCheck, InteropAppCheckTokenProvider::class.java),
            Component.of(instanceId.cast(noInstanceId), instanceId),
        )
    }
}

private object AppCheck : InteropAppCheckTokenProvider {
    override fun getToken(forceRefresh: Boolean): Task<AppCheckTokenResult> = Tasks.forResult(
        object : AppCheckTokenResult() {
            override fun getToken() = Phone.appCheckToken.orEmpty()

            override fun getError() = null
        },
    )

    override fun getLimitedUseToken() = getToken(false)

    override fun addAppCheckTokenListener(listener: AppCheckTokenListener) = Unit

    override fun removeAppCheckTokenListener(listener: AppCheckTokenListener) = Unit
}

private object NoStorage : FirebasePlatform() {
    override fun store(key: String, value: String) = Unit

    override fun retrieve(key: String) = null

    override fun clear(key: String) = Unit

    override fun log(msg: String) = Unit
}
