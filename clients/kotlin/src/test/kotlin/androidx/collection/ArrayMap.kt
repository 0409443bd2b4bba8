package androidx.collection

/** FirebaseApp needs this one class of AndroidX, which is not on Maven Central. */
class ArrayMap<K, V> : HashMap<K, V>()
