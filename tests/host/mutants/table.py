# SPDX-License-Identifier: GPL-2.0
"""One-line breaks: a file under cifslab/, its text, the replacement, and the test that notices."""

API, DEPOT, HEAP, MISUSE = "kunit/api@", "kunit/depot", "kunit/heap", "kunit/misuse"
LAYOUT, NUMA, NO_MEMORY = "kunit/layout", "kunit/numa", "kunit/no_memory"
FIGURES, MEMORY, GIVE_BACK = "scenarios/figures", "scenarios/memory", "scenarios/give-back"
HOTPLUG = "hotplug-reclaim@6.12"

MUTANTS = [
    ("base/misuse.c", 'if (!___ratelimit(&reporter->lines, "cifslab"))', "if (false)", HOTPLUG),

    ("layout/layout.c", "if (bytes > max(slub_bytes, ceiling) ||",
     "if (bytes > 4 * max(slub_bytes, ceiling) ||", LAYOUT),
    ("layout/layout.c", "layout->objects, 64) * 8,", "layout->objects, 64),", LAYOUT),
    ("layout/layout.c", "if (slots * CIFSLAB_MIN_SLOTS >= densest * (CIFSLAB_MIN_SLOTS - 1)",
     "if (order == layout->min_order", MEMORY),
    ("layout/color_plan.c", "if (try_opening(plan, layout, attempt))",
     "if (try_opening(plan, layout, attempt) || true)", FIGURES),
    ("layout/color.c", "slab = usage->seed % plan->rotating;", "slab = 0;", HEAP),
    ("layout/color.c", "return sweep(layout, turn);", "return sweep(layout, turn % 2);", FIGURES),

    ("slab/pages.c", "\tif (gfpflags_allow_blocking(gfp))\n", "\tif (true)\n", MEMORY),
    ("slab/pages.c", "node == NUMA_NO_NODE ? alloc_pages(", "false ? alloc_pages(", NUMA),
    ("slab/slab.c", "\tmark_side(spec, slab->first, slab->slots - slab->split, 1);",
     "\tmark_side(spec, slab->first, 1, 1);", MISUSE),
    ("slab/slab.c", "\tcifslab_spec_end_epoch(spec);\n", "\n", DEPOT),
    ("slab/slab.c", "->flags & SLAB_TYPESAFE_BY_RCU)", "->flags & SLAB_PANIC)", API),
    ("slab/slab.c", "\t\taccount(folio, NR_SLAB_UNRECLAIMABLE_B, 1);\n", "\n", HOTPLUG),
    ("slab/lookup.c", "else if (actual != spec)", "else if (false)", MISUSE),
    ("slab/bitmap.c", "\t\t*word |= bits;\n", "\n", HEAP),
    ("slab/bitmap.c", "if (unlikely(generic___test_and_set_bit(index, slab->bitmap)))",
     "if (generic___test_and_set_bit(index, slab->bitmap) && false)", MISUSE),

    ("heap/heap.c", "while (cifslab_heap_room(heap) > cifslab_heap_max_free(heap))",
     "while (false)", HEAP),
    ("heap/heap.c", "while (emptied && heap->empty.pages > heap->max_empty_pages)",
     "while (false)", HEAP),
    ("heap/heap.c", "if (likely(cifslab_slab_is_intact(spec, slab)))", "if (slab)", MISUSE),
    ("heap/heap.c", "slab->opening % BITS_PER_TYPE(u64), sign > 0);",
     "slab->opening % BITS_PER_TYPE(u64), true);", HEAP),
    ("heap/take.c", "arrange(objects, taken,", "arrange(objects, 0,", HEAP),
    ("heap/take.c", "\tif (from_reserves) {", "\tif (false) {", "scenarios/pressure"),
    ("heap/put.c", "else if (cifslab_heap_of(folio) == heap)", "else if (true)", HEAP),
    ("heap/depot.c", "#define MAX_OBJECTS\t4096", "#define MAX_OBJECTS\t8192", DEPOT),
    ("heap/depot.c", "\tif (cifslab_depot_objects(heap) && is_overrun(heap))", "\tif (false)",
     DEPOT),
    ("heap/heap_set.c", "start_small ? COLD_CALLS : 0", "0", DEPOT),
    ("heap/depot.c", "needed = all ? 0 : depot->objects - depot->low_water;",
     "needed = all ? 0 : depot->objects;", GIVE_BACK),
    ("heap/cpu_array.c", "\tif (array->mixed) {", "\tif (false) {", DEPOT),
    ("heap/cpu_array.c", "\t\tif (set->whole_lines)\n", "\t\tif (true)\n", DEPOT),
    ("heap/cpu_array.c", "\tforget_handed_out(&array->ready);\n", "\n", DEPOT),
    ("heap/cpu_array.c", "\tarray->overflowed = true;\n", "\n", DEPOT),
    ("heap/cpu_array.c", "#define MAX_RETURNED_BYTES\tSZ_32K", "#define MAX_RETURNED_BYTES\tSZ_1G",
     DEPOT),

    ("cache/fastpath.c", "\tcifslab_mark_live(&cache->spec, object);\n", "\n", API),
    ("cache/fastpath.c", "} else if (likely(take_back(cache, object))) {",
     "} else if (take_back(cache, object) || true) {", MISUSE),
    ("cache/fastpath.c", "cifslab_object_node(object) != node)", "false)", NUMA),
    ("cache/slowpath.c", "if (likely(!cifslab_is_free(spec, object)))", "if (true)", MISUSE),
    ("cache/refill.c", "\t\tif (cifslab_depot_get(heap, &object, 1))", "\t\tif (false)", DEPOT),
    ("cache/refill.c", "\t\tcifslab_depot_grow(shared, gfp);", "\t\treturn;", DEPOT),
    ("cache/cache.c", "\t\t    cache->reserve.count < cache->reserve.target;", "\t\t    false;",
     NO_MEMORY),
    ("cache/reclaim.c", "\tdrain_unused(array);\n", "\n", HOTPLUG),
    ("cache/shrinker.c", "return housekeeping_test_cpu(cpu, HK_TYPE_DOMAIN) &&", "return",
     GIVE_BACK),
    ("cache/shrinker.c", "\tif (scarce)\n\t\tstock += parked;", "\tstock += parked;", GIVE_BACK),
    ("cache/reclaim.c", "\t\t\tdetach_here(drain, cache);\n",
     "\t\t\tif (!drain->batches)\n\t\t\t\tdetach_here(drain, cache);\n", GIVE_BACK),
    ("cache/idle.c", "\t\tcifslab_array_watch(array);\n", "\n", GIVE_BACK),

    ("placement/start_offset.c", "return suits(cache_of_range(range), object, ANY_SET);",
     "return true;", "kunit/sets@"),
    ("reorganize/compact.c", "\tif (cifslab_is_free(&cache->spec, old))", "\tif (false)",
     "kunit/reorganize"),
    ("stats/stats.c", "if (!cifslab_is_free(scan->spec, object))", "if (true)", HOTPLUG),
    ("setup/configure.c", "\tif (keeps_contents(spec))\n\t\treturn ALIGN",
     "\tif (false)\n\t\treturn ALIGN", API),

    # These are in headers, so each costs a whole build.
    ("slab/lookup.h", "likely((anchor ^ last) < PAGE_SIZE << anchor % CIFSLAB_ORDERS)",
     "likely((anchor ^ last) < SZ_1G)", MISUSE),
]
