// SPDX-License-Identifier: GPL-2.0
/*
 * The guest's side of "cifslab trace": tells the QEMU plugin of objects, symbols
 * and windows. The plugin leaves out this module's own accesses, so the probes
 * call nothing outside it.
 */
#define pr_fmt(fmt) "cifslab_trace: " fmt

#include <linux/debugfs.h>
#include <linux/elf.h>
#include <linux/io.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/uaccess.h>
#include <trace/events/kmem.h>

#include "channel.h"

static u8 mailbox[CHANNEL_SYMBOLS] __aligned(CHANNEL_SYMBOLS);

/* struct kmem_cache is SLUB's secret, so these are found by search. */
static unsigned int name_offset, size_offset;

static __always_inline void send(unsigned int symbol)
{
	asm volatile("testl %1, (%%rax)" : : "a"(mailbox + symbol), "i"(CHANNEL_MAGIC) : "cc");
}

static void send_number(u64 number)
{
	int i;

	for (i = 0; i < sizeof(number); i++, number >>= 8)
		send(number & 0xff);
}

static void send_text(const char *text)
{
	while (*text)
		send((u8)*text++);
}

static void send_digits(u64 number, unsigned int base)
{
	if (number >= base)
		send_digits(number / base, base);
	send(hex_asc[number % base]);
}

/* An interrupt's message must not cut into this one. Raw, so that lockdep is not called. */
static unsigned long begin_message(void)
{
	unsigned long flags;

	raw_local_irq_save(flags);
	return flags;
}

static void end_message(enum channel_message kind, unsigned long flags)
{
	send(CHANNEL_END + kind);
	raw_local_irq_restore(flags);
}

/* Whether @object lies in a slab of cifslab's: only those have a negative reference count. */
static bool is_cifslabs(const void *object)
{
	return folio_ref_count(pfn_folio(PHYS_PFN(__pa_nodebug(object)))) < 0;
}

/*
 * A @suffix other than 0 is appended to the name. cifslab fires the kernel's
 * events beside its own, so the former are dropped for its objects.
 */
static void send_alloc(enum channel_message kind, const void *object, size_t size,
		       const char *name, size_t suffix)
{
	unsigned long flags;

	if (ZERO_OR_NULL_PTR(object) || (kind == MESSAGE_SLUB_ALLOC && is_cifslabs(object)))
		return;
	flags = begin_message();
	send_number(__pa_nodebug(object));
	send_number(size);
	send_text(name);
	if (suffix)
		send_digits(suffix, 10);
	end_message(kind, flags);
}

static void send_free(const void *object)
{
	unsigned long flags;

	if (ZERO_OR_NULL_PTR(object))
		return;
	flags = begin_message();
	send_number(__pa_nodebug(object));
	end_message(MESSAGE_FREE, flags);
}

static void on_cache_alloc(void *data, unsigned long caller, const void *object,
			   struct kmem_cache *cache, gfp_t gfp, int node)
{
	send_alloc(MESSAGE_SLUB_ALLOC, object, *(unsigned int *)((void *)cache + size_offset),
		   *(const char **)((void *)cache + name_offset), 0);
}

static void on_kmalloc(void *data, unsigned long caller, const void *object, size_t wanted,
		       size_t size, gfp_t gfp, int node)
{
	send_alloc(MESSAGE_SLUB_ALLOC, object, size, "kmalloc-", size);
}

static void on_cache_free(void *data, unsigned long caller, const void *object,
			  const struct kmem_cache *cache)
{
	send_free(object);
}

static void on_kfree(void *data, unsigned long caller, const void *object)
{
	send_free(object);
}

static void on_cifslab_alloc(void *data, const char *name, const void *object, unsigned int size)
{
	send_alloc(MESSAGE_CIFSLAB_ALLOC, object, size, name, 0);
}

static void on_cifslab_free(void *data, const char *name, const void *object, unsigned int size)
{
	send_free(object);
}

/* By name, so that the agent loads without cifslab. */
static int on_tracepoints(struct notifier_block *block, unsigned long state, void *data)
{
	const struct module *module = ((struct tp_module *)data)->mod;
	unsigned int i;

	for (i = 0; i < module->num_tracepoints; i++) {
		struct tracepoint *point = tracepoint_ptr_deref(&module->tracepoints_ptrs[i]);
		void *probe = !strcmp(point->name, "cifslab_alloc") ? (void *)on_cifslab_alloc :
			      !strcmp(point->name, "cifslab_free") ? (void *)on_cifslab_free : NULL;

		if (probe && state == MODULE_STATE_COMING)
			WARN_ON(tracepoint_probe_register(point, probe, NULL));
		else if (probe)
			tracepoint_probe_unregister(point, probe, NULL);
	}
	return NOTIFY_OK;
}

/* /proc/kallsyms would list a module only after its init function has run. */
static void send_functions(const struct module *module)
{
	const struct mod_kallsyms *symbols = rcu_dereference_raw(module->kallsyms);
	unsigned long flags;
	unsigned int i;

	for (i = 0; i < symbols->num_symtab; i++) {
		const typeof(*symbols->symtab) *symbol = &symbols->symtab[i];

		if (ELF_ST_TYPE(symbol->st_info) != STT_FUNC || !symbol->st_size ||
		    symbol->st_shndx == SHN_UNDEF)
			continue;
		flags = begin_message();
		send_number(symbol->st_value);
		send_number(symbol->st_size);
		send_text(symbols->strtab + symbol->st_name);
		send(' ');
		send_text(module->name);
		end_message(MESSAGE_FUNCTION, flags);
	}
}

static int on_module(struct notifier_block *block, unsigned long state, void *module)
{
	if (state == MODULE_STATE_COMING)
		send_functions(module);
	return NOTIFY_OK;
}

static struct notifier_block tracepoint_notifier = { .notifier_call = on_tracepoints };
static struct notifier_block module_notifier = { .notifier_call = on_module };

/* The file's data is the kind of message; each line that is written makes one. */
static ssize_t port_write(struct file *file, const char __user *from, size_t count, loff_t *unused)
{
	size_t length = min_t(size_t, count, PAGE_SIZE), i;
	enum channel_message kind = (long)file->private_data;
	unsigned long flags;
	static char text[PAGE_SIZE];
	static DEFINE_MUTEX(text_mutex);
	ssize_t taken = -EFAULT;

	mutex_lock(&text_mutex);
	if (!copy_from_user(text, from, length)) {
		/* A line that a full buffer cuts is left for the next write. */
		for (taken = length; taken && text[taken - 1] != '\n'; taken--)
			;
		taken = taken ?: length;
		flags = begin_message();
		for (i = 0; i < taken; i++)
			send(text[i] == '\n' ? CHANNEL_END + kind : (u8)text[i]);
		if (taken && text[taken - 1] != '\n')
			send(CHANNEL_END + kind);
		raw_local_irq_restore(flags);
	}
	mutex_unlock(&text_mutex);
	return taken;
}

static const struct file_operations port_fops = {
	.owner = THIS_MODULE,
	.open = simple_open,
	.write = port_write,
};

/* Make a cache whose name and size are known, and see where SLUB put them. */
static int __init find_offsets(void)
{
	static const char name[] = "cifslab_trace";
	const unsigned int size = 1237;
	struct kmem_cache *cache = kmem_cache_create(name, size, 0, SLAB_TYPESAFE_BY_RCU, NULL);
	char text[sizeof(name)];
	unsigned int offset;

	for (offset = 0; cache && !name_offset && offset < 256; offset += sizeof(int)) {
		void *field = (void *)cache + offset;

		if (*(unsigned int *)field == size && !size_offset)
			size_offset = offset;
		if (IS_ALIGNED(offset, sizeof(void *)) &&
		    !copy_from_kernel_nofault(text, *(void **)field, sizeof(text)) &&
		    !memcmp(text, name, sizeof(name)))
			name_offset = offset;
	}
	kmem_cache_destroy(cache);
	if (name_offset && size_offset)
		return 0;
	pr_err("cannot find the name and size in struct kmem_cache\n");
	return -ENODEV;
}

/* The guest ends with the trace, so there is no way out, and an error is not undone. */
static int __init agent_init(void)
{
	struct dentry *folder;
	int error = find_offsets();

	if (error)
		return error;
	send_functions(THIS_MODULE);
	if (register_module_notifier(&module_notifier) ||
	    register_tracepoint_module_notifier(&tracepoint_notifier) ||
	    register_trace_kmem_cache_alloc(on_cache_alloc, NULL) ||
	    register_trace_kmem_cache_free(on_cache_free, NULL) ||
	    register_trace_kmalloc(on_kmalloc, NULL) || register_trace_kfree(on_kfree, NULL))
		panic("cifslab_trace: cannot attach to the allocators\n");

	folder = debugfs_create_dir("cifslab_trace", NULL);
	debugfs_create_file("symbols", 0200, folder, (void *)MESSAGE_SYMBOL, &port_fops);
	debugfs_create_file("start", 0200, folder, (void *)MESSAGE_START, &port_fops);
	debugfs_create_file("stop", 0200, folder, (void *)MESSAGE_STOP, &port_fops);
	debugfs_create_file("finish", 0200, folder, (void *)MESSAGE_FINISH, &port_fops);
	return 0;
}
module_init(agent_init);

MODULE_DESCRIPTION("Tells the cifslab QEMU plugin about a guest's objects");
MODULE_LICENSE("GPL");
