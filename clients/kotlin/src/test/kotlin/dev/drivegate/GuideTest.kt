package dev.drivegate

import dev.drivegate.support.repository
import java.io.File
import kotlin.test.Test
import kotlin.test.assertContains
import kotlin.test.assertTrue

class GuideTest {
    private fun String.unindented() = lines().joinToString("\n") { it.trim() }

    @Test
    fun `the docs' snippets are compiled, but for those that begin with a file's name`() {
        val compiled = File("src/test/kotlin/dev/drivegate/Guide.kt").readText().unindented()
        for (page in listOf("android", "callables")) {
            val snippets = repository.resolve("docs/$page.md").readText().split("```")
                .filter { it.startsWith("kotlin\n") && !it.startsWith("kotlin\n//") }
            assertTrue(snippets.isNotEmpty())
            snippets.forEach { assertContains(compiled, it.removePrefix("kotlin\n").unindented()) }
        }
    }
}
