// SPDX-License-Identifier: GPL-2.0
/*
 * Installing and removing the trampolines, and giving way to live patches.
 *
 * A function can have one direct trampoline, so the hooks fail while a BPF program or
 * another module has one there. kprobes and the function tracer share a function with them.
 *
 * A live patch is never refused. But a handler would bypass the patched code, so while a
 * patch replaces any of the hooked functions, no client is attached.
 */
#include <linux/kallsyms.h>
#ifdef CONFIG_X86
#include <asm/text-patching.h>
#endif

#include "classes.h"
#include "handlers.h"
#include "hooks.h"
#include "offsets.h"

/* "cifslab enable" looks for this before it counts on the parameter "modules". */
MODULE_INFO(attaches, "Y");

#define MAP_OFFSET(member) \
	((long)offsetof(struct cifslab_client_map, member) - \
	 (long)sizeof(struct cifslab_client_map))

static_assert(MAP_OFFSET(first_page) == CIFSLAB_MAP_FIRST_PAGE);
static_assert(MAP_OFFSET(pages) == CIFSLAB_MAP_PAGES);
static_assert(offsetof(struct cifslab_client, classes) == CIFSLAB_CLIENT_CLASSES);
static_assert(offsetof(struct cifslab_client, demand) == CIFSLAB_CLIENT_DEMAND);
static_assert(offsetof(struct cifslab_client, attached) == CIFSLAB_CLIENT_ATTACHED);
static_assert(sizeof(struct cifslab_demand) == 8 && !offsetof(struct cifslab_demand, calls_left));
static_assert(offsetof(struct cifslab_class, bucket) == CIFSLAB_CLASS_BUCKET);
static_assert(offsetof(struct cifslab_class, turn) == CIFSLAB_CLASS_TURN);
static_assert(offsetof(struct cifslab_class, gfp) == CIFSLAB_CLASS_GFP);
static_assert(offsetof(struct cifslab_turn, objects_left) == CIFSLAB_TURN_OBJECTS_LEFT);
static_assert(offsetof(struct cifslab_turn, slub) == CIFSLAB_TURN_SLUB);
static_assert(offsetof(struct tracepoint, key) == CIFSLAB_TRACEPOINT_KEY);

/* The assembler cannot read the flags' definitions. */
const gfp_t cifslab_gfp_choosing = KMALLOC_NOT_NORMAL_BITS;
const gfp_t cifslab_gfp_try_keeps = CIFSLAB_GFP_TRY_KEEPS;
const gfp_t cifslab_gfp_try_adds = CIFSLAB_GFP_TRY_ADDS;

struct hook {
	void *function;
	void *trampoline;
	bool is_patched;
	struct ftrace_ops ops;
};

struct cifslab_text cifslab_kmemdup_text;

static struct hook hooks[] = {
	{ cifslab_kernel_kmalloc_constant, cifslab_trampoline_constant },
	{ cifslab_kernel_kmalloc_constant_node, cifslab_trampoline_constant_node },
	{ CIFSLAB_NOPROF(__kmalloc), cifslab_trampoline_variable },
	{ CIFSLAB_NOPROF(__kmalloc_node), cifslab_trampoline_variable_node },
	{ CIFSLAB_NOPROF(__kmalloc_node_track_caller), cifslab_trampoline_track_caller },
	{ cifslab_kernel_kvmalloc, cifslab_trampoline_table },
	{ cifslab_kernel_krealloc, cifslab_trampoline_resize },
	{ cifslab_kernel_kvrealloc, cifslab_trampoline_resize_table },
	{ cifslab_kernel_kvmemdup, cifslab_trampoline_kvmemdup },
	{ cifslab_kernel_kmemdup_array, cifslab_trampoline_kmemdup_array },
};

static bool installed;
static char failure[160];

/* Protects each @is_patched, and each client's @attached and @wants_hooks. */
static DEFINE_SPINLOCK(patch_lock);

static const struct hook *patched_hook(void)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(hooks); i++)
		if (READ_ONCE(hooks[i].is_patched))
			return &hooks[i];
	return NULL;
}

/* Have the trampolines serve the calls of @client from now on, or no longer. */
void cifslab_hooks_set_attached(struct cifslab_client *client, bool attached)
{
	spin_lock(&patch_lock);
	client->wants_hooks = attached;
	WRITE_ONCE(client->attached, attached && !patched_hook());
	spin_unlock(&patch_lock);
}

static void set_patched(struct hook *hook, bool is_patched)
{
	struct cifslab_client *client;

	spin_lock(&patch_lock);
	WRITE_ONCE(hook->is_patched, is_patched);
	cifslab_for_each_client(client)
		WRITE_ONCE(client->attached, client->wants_hooks && !patched_hook());
	spin_unlock(&patch_lock);
}

/* ftrace calls this, under its own locks, when a live patch meets a hook or leaves it. */
static int share_with_patch(struct ftrace_ops *ops, CIFSLAB_OPS_FUNC_PARAMS)
{
	struct hook *hook = container_of(ops, struct hook, ops);
	bool is_patched = command != FTRACE_OPS_CMD_DISABLE_SHARE_IPMODIFY_PEER;

	set_patched(hook, is_patched);
	if (is_patched)
		pr_warn("a live patch replaces %ps; attached modules use kmalloc() until it goes\n",
			hook->function);
	return 0;
}

/* sprint_symbol() is the only exported way to a function's size. It prints NAME+OFFSET/SIZE. */
static void find_kmemdup(void)
{
	static char symbol[KSYM_SYMBOL_LEN];
	const char *slash;

	cifslab_kmemdup_text.start = (unsigned long)cifslab_kernel_kmemdup;
	sprint_symbol(symbol, cifslab_kmemdup_text.start);
	slash = strchr(symbol, '/');
	if (!slash || kstrtoul(slash + 1, 0, &cifslab_kmemdup_text.size))
		cifslab_kmemdup_text.size = 0;
}

/*
 * x86's trampolines skip the call to ftrace, or the nop in its place. It must be where
 * they think.
 */
static int check_entry(const u8 *function)
{
#ifdef CONFIG_X86
	static const u8 nop[] = { 0x0f, 0x1f, 0x44, 0x00, 0x00 };

	function += ENDBR_INSN_SIZE;
	if (*function != CALL_INSN_OPCODE && *function != JMP32_INSN_OPCODE &&
	    *function != INT3_INSN_OPCODE && memcmp(function, nop, sizeof(nop)))
		return -EILSEQ;
#endif
	return 0;
}

static int install(struct hook *hook)
{
	int error;

	hook->ops = (struct ftrace_ops) { .ops_func = share_with_patch };
	error = ftrace_set_filter_ip(&hook->ops, (unsigned long)hook->function, 0, 0) ?:
		check_entry(hook->function) ?:
		cifslab_register_direct(&hook->ops, (unsigned long)hook->trampoline);
	if (error)
		ftrace_free_filter(&hook->ops);
	return error;
}

static void remove_first(unsigned int count)
{
	struct hook *hook;

	for (hook = hooks; hook < hooks + count; hook++) {
		if (!hook->function)
			continue;
		WARN_ON(cifslab_unregister_direct(&hook->ops, (unsigned long)hook->trampoline));
		ftrace_free_filter(&hook->ops);
		set_patched(hook, false);
	}
	cifslab_wait_for_handlers();
}

/* Install all hooks or none. On failure, cifslab_hooks_obstacle() names the cause. May sleep. */
int cifslab_hooks_install(void)
{
	unsigned int i;
	int error;

	lockdep_assert_held(&cifslab_clients_mutex);
	failure[0] = '\0';
	if (!cifslab_kmemdup_text.start)
		find_kmemdup();
	for (i = 0; !installed && i < ARRAY_SIZE(hooks); i++) {
		error = hooks[i].function ? install(&hooks[i]) : 0;
		if (!error)
			continue;
		if (error == -EBUSY)
			snprintf(failure, sizeof(failure),
				 "%ps has another direct trampoline, such as a BPF fentry program",
				 hooks[i].function);
		else
			snprintf(failure, sizeof(failure), "ftrace cannot hook %ps: %pe",
				 hooks[i].function, ERR_PTR(error));
		remove_first(i);
		return error;
	}
	installed = true;
	return 0;
}

/* Remove the hooks, and wait for the tasks that are inside them. May sleep. */
void cifslab_hooks_remove(void)
{
	lockdep_assert_held(&cifslab_clients_mutex);
	if (installed)
		remove_first(ARRAY_SIZE(hooks));
	installed = false;
}

/* Return why no client is attached now, or NULL if nothing is known to be in the way. */
const char *cifslab_hooks_obstacle(void)
{
	static char text[sizeof(failure)];
	const struct hook *hook = patched_hook();

	lockdep_assert_held(&cifslab_clients_mutex);
	if (!hook)
		return failure[0] ? failure : NULL;
	snprintf(text, sizeof(text), "a live patch replaces %ps", hook->function);
	return text;
}
