# SPDX-License-Identifier: GPL-2.0
"""One-line breaks: a file under cifslab/, its text, the replacement, and the test that notices."""

API, PARKING, HEAP, MISUSE = "kunit/api@", "kunit/parking", "kunit/heap", "kunit/misuse"
LAYOUT, NUMA, NO_MEMORY = "kunit/layout", "kunit/numa", "kunit/no_memory"
FIGURES, MEMORY, GIVE_BACK = "scenarios/figures", "scenarios/memory", "scenarios/give-back"
HOTPLUG, FAULTS, PRESSURE = "hotplug-reclaim@6.12", "scenarios/faults", "scenarios/pressure"
DROPIN, SLAB_DEBUG = "scenarios/dropin@6.12", "scenarios/slab-debug"
DROPIN_COST, HARD_CASES = "scenarios/dropin-cost", "scenarios/hard-cases@"
SAFE, RELOAD = "scenarios/safe@6.12", "scenarios/reload"

MUTANTS = [
    ("own/base/misuse.c", "\tadd_taint(TAINT_BAD_PAGE, LOCKDEP_STILL_OK);\n", "\n", FAULTS),

    ("own/layout/layout.c", "if (bytes > max(slub_bytes, ceiling) ||",
     "if (bytes > 4 * max(slub_bytes, ceiling) ||", LAYOUT),
    ("common/slab_size.c", "4 * (ilog2(cpus) + 2));", "2 * (ilog2(cpus) + 2));", LAYOUT),
    ("own/layout/layout.c", "if (slots * CIFSLAB_MIN_SLOTS >= densest * (CIFSLAB_MIN_SLOTS - 1)",
     "if (order == layout->min_order", MEMORY),
    ("own/layout/layout.c", "min_t(u32, order_for(layout, 2 * slub_bytes),", "min_t(u32, 1,",
     HARD_CASES),
    ("own/layout/color_plan.c", "return plan->slabs < CIFSLAB_OPENING_SLABS;", "return true;", LAYOUT),
    ("own/layout/color.c", "slab = usage->seed % plan->rotating;", "slab = 0;", HEAP),
    ("own/layout/color.c", "return sweep(layout, turn);", "return sweep(layout, turn % 2);", FIGURES),
    ("safe/strides.c", "stride >= bucket - bucket / 8;", "stride > bucket - bucket / 8;", SAFE),
    ("safe/strides.c", "bucket <= 3 * line &&", "bucket <= 4 * line &&", SAFE),

    ("own/slab/pages.c", "\tif (gfpflags_allow_blocking(gfp))\n", "\tif (true)\n", MEMORY),
    ("own/slab/pages.c", "if (order <= PAGE_ALLOC_COSTLY_ORDER &&", "if (order > 64 &&", DROPIN_COST),
    ("own/slab/slab.c", "slab, cifslab_layout_misleads_ksize(layout, order, color));", "slab, false);",
     FIGURES),
    ("own/slab/slab.c", "\tunmarked = mark_slots(spec, slab, true);", "\tunmarked = NULL;", FAULTS),
    ("own/slab/slab.c", "\tdisown(spec, folio, spec->size);\n",
     "\tdisown(spec, folio, 0);\n\tfolio_ref_sub(folio, CIFSLAB_REFCOUNT_BIAS - 1);\n", FAULTS),
    ("own/slab/slab.c", "\tcifslab_spec_end_epoch(spec);\n", "\n", PARKING),
    ("own/slab/slab.c", "->flags & SLAB_TYPESAFE_BY_RCU)", "->flags & SLAB_PANIC)", API),
    ("own/slab/slab.c", "\taccount(folio, NR_SLAB_UNRECLAIMABLE_B, missing);\n", "\n", HOTPLUG),
    ("own/slab/debug.c", "\t\trecord_of(spec, object)->spare = spec->size - size;\n", "\n", FAULTS),

    ("own/heap/heap.c", "\tif (likely(!READ_ONCE(*has_donors)))", "\tif (true)", FAULTS),
    ("own/heap/heap.c", "\tif (cifslab_slab_is_intact(spec, slab))\n\t\treturn slab;",
     "\tif (slab)\n\t\treturn slab;", MISUSE),
    ("own/heap/heap.c", "heaps->whole_lines && sharing_cpus > 1)", "false)", PARKING),
    ("own/heap/heap.c", "CIFSLAB_DEPOT_OBJECTS);", "1000);", PARKING),
    ("own/heap/depot.c", "(flooded ? 0 : node->heaps->max_stocked)", "node->heaps->max_stocked",
     PARKING),
    ("own/heap/depot.c", "(batch->cpu == cpu)", "(batch->cpu == cpu || node->heaps->whole_lines)",
     PARKING),
    ("own/heap/depot.c", "!node->heaps->whole_lines || list_empty", "list_empty", PARKING),

    ("own/slub/fallback.c", "\tif (is_kernels_block(object, folio))",
     "\tif (is_kernels_block(object, folio) || true)", FAULTS),
    ("own/slub/fallback.c", "cifslab_defer(&cache->slub.create);",
     "schedule_work(&cache->slub.create.work);", FAULTS),
    ("safe/classes.c", "\t\tcifslab_defer(&making);", "\t\tcache = NULL;", SAFE),
    ("safe/classes.c", "strides[i], charged, false);", "strides[i], charged, !i);", SAFE),
    ("safe/classes.c", "&machine, range, skb_small_head_size(), strides);",
     "&machine, range, skb_small_head_size() / 4096, strides);", SAFE),
    ("safe/classes.c", "(CIFSLAB_FIRST_BYTES - 1) / class->bucket", "0", SAFE),
    ("safe/classes.c", "1 + 2 * count_classes(),", "1 + count_classes(),", SAFE),
    ("safe/classes.c", "\tkvfree(classes);\n\tfree_percpu", "\tfree_percpu", RELOAD),
    ("safe/classes.c", "\tfree_percpu(cifslab_turns);\n", "\n", RELOAD),
    ("safe/class_cache.c", "\tif (left) {\n\t\tcache->used", "\tif (false) {\n\t\tcache->used",
     SAFE),
    ("safe/large.c", "\t    !is_rounding_dear(size))", "\t    is_rounding_dear(size))", SAFE),

    ("own/core/alloc.c", "arrange(objects, taken,", "arrange(objects, 0,", HEAP),
    ("own/core/alloc.c", "\tif (from_reserves) {", "\tif (false) {", PRESSURE),
    ("own/core/alloc.c", "\t\t\tcifslab_drain_cpu(cache, cpu);", "\t\t\tcontinue;", PARKING),
    ("own/core/alloc.c", "\t\t\t cifslab_serves_node(*stack->top, node) && pop(", "\t\t\t pop(", NUMA),
    ("own/core/alloc.c", "\t\tcifslab_report_lost_mark(spec, object);\n\t\treturn NULL;",
     "\t\treturn object;", MISUSE),
    ("own/core/free.c", "\tif (unlikely(*stack->top == object)) {", "\tif (false) {", MISUSE),
    ("own/core/free.c", "\tif (heap->empty.slabs > cifslab_heap_serves_anyone(heap))", "\tif (false)",
     HEAP),
    ("own/core/free.c", "\tif (flooded && count > flood_capacity(cache)) {", "\tif (false) {", PARKING),
    ("own/core/free_rcu.c", "if (unlikely(head->func == tag_for(head)))", "if (false)", FAULTS),
    ("own/core/parking.c", "if (!bytes || make_room(", "if (true || make_room(", PARKING),
    ("own/core/parking.c", "\t\tcifslab_heap_take_empty(heap, &emptied);\n", "\n", GIVE_BACK),
    ("own/core/reserve.c", "\tcifslab_defer(&reserve->refill);\n", "\n", NO_MEMORY),

    ("own/reclaim/reclaim.c", "\tdrain_unused(cache, array);\n", "\n", HOTPLUG),
    ("own/reclaim/shrinker.c", "return housekeeping_test_cpu(cpu, HK_TYPE_DOMAIN) &&", "return",
     GIVE_BACK),
    ("own/reclaim/idle.c", "\t\tcifslab_array_watch(array);\n", "\n", GIVE_BACK),
    ("own/reclaim/idle.c", "\tcifslab_find_strays(&cache->heaps);\n", "\n", FAULTS),

    ("own/placement/start_offset.c", "return suits(cache_of_range(range), object, ANY_SET);",
     "return true;", "kunit/sets@"),
    ("own/reorganize/compact.c", "\tif (cifslab_is_free(&cache->spec, old))", "\tif (false)",
     "kunit/reorganize"),
    ("own/stats/stats.c", "scan->by_stack ? track.stack : 0;", "0;", FAULTS),
    ("own/stats/oom.c", "if (total && __ratelimit(&reports))", "if (!total && __ratelimit(&reports))",
     PRESSURE),
    ("own/setup/configure.c", "\tif (keeps_contents(spec))\n\t\treturn ALIGN",
     "\tif (false)\n\t\treturn ALIGN", API),

    ("own/kmalloc/size_classes.c", "return bucket && cifslab_sysfs_is_debugged(bucket);",
     "return !bucket;", SLAB_DEBUG),
    ("own/kmalloc/size_classes.c", "trace_kmalloc(caller, object, size,",
     "trace_kmalloc(0, object, size,", FAULTS),
    ("own/kmalloc/size_classes.c", "if ((size & -size) > align_of(class))", "if (false)", DROPIN),
    ("own/dropin/kmem_cache.c", "if (cifslab_sysfs_probe_debug_flags(name, flags) & ~flags)",
     "if (false)", SLAB_DEBUG),
    ("own/dropin/kmalloc.c",
     "\tmemzero_explicit((void *)object, cifslab_usable_size(cache, object));\n", "\n", DROPIN),
    ("own/dropin/kmalloc_all.c", "\tif (CIFSLAB_NAMES_BUCKETS)\n", "\tif (false)\n", FAULTS),
]
