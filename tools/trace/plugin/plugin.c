// SPDX-License-Identifier: GPL-2.0
/* The QEMU TCG plugin: writes an x86-64 guest's data accesses to a trace. */
#include <endian.h>
#include <pthread.h>
#include <stdatomic.h>

#include "trace/agent/channel.h"
#include "trace/plugin/guest.h"
#include "trace/plugin/qemu.h"
#include "trace/settings.h"

/* Each is used by its own CPU's thread alone. */
static struct message {
	size_t length;
	char bytes[CHANNEL_MAX_MESSAGE + 1];
} messages[TRACE_MAX_CPUS];

/* Covers all below, and puts the CPUs' events into one order. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct writer writer;
static u64 to_skip, limit;
static u64 plugin_id;
static u64 paused_cpus;			/* by --after and --until */
static bool finished;
/* Also read without the lock, to return early. */
static atomic_bool recording;

/* Until the first window, only markers are watched, so that the guest boots at full speed. */
static atomic_bool armed;

static void on_translation(u64 id, struct qemu_plugin_tb *block);

static void watch_translations(u64 id)
{
	qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
}

static bool takes_events(u32 cpu)
{
	return recording && !(paused_cpus & BIT_ULL(cpu));
}

static void take_access(struct event *event, u64 pc)
{
	struct site *site = symbols_site(pc);

	if (site->closes)
		paused_cpus |= BIT_ULL(event->cpu);
	else if (site->opens)
		paused_cpus &= ~BIT_ULL(event->cpu);
	if (!site->wanted || !takes_events(event->cpu))
		return;
	if (to_skip) {
		to_skip--;
		return;
	}
	event->function = symbols_function(&writer, site);
	objects_find(event);
	writer_event(&writer, event);
	if (writer.accesses == limit)
		recording = false;
}

static void start_window(const char *name)
{
	recording = writer.accesses < limit;
	paused_cpus = getenv(SETTING_AFTER) ? ~0ULL : 0;
	if (recording)
		writer_window(&writer, name);
	/* This drops all translations, before this CPU runs another block. */
	if (!atomic_exchange(&armed, true))
		qemu_plugin_reset(plugin_id, watch_translations);
}

static void on_access(u32 cpu, u32 info, u64 address, void *pc)
{
	struct qemu_plugin_hwaddr *place;
	struct event event;

	if (!atomic_load_explicit(&recording, memory_order_relaxed))
		return;
	place = qemu_plugin_get_hwaddr(info, address);
	if (!place || qemu_plugin_hwaddr_is_io(place))
		return;
	event = (struct event) {
		.kind = qemu_plugin_mem_is_store(info) ? EVENT_WRITE : EVENT_READ,
		.address = qemu_plugin_hwaddr_phys_addr(place),
		.size = 1U << qemu_plugin_mem_size_shift(info),
		.cpu = cpu,
	};

	pthread_mutex_lock(&lock);
	take_access(&event, (unsigned long)pc);
	pthread_mutex_unlock(&lock);
}

static u64 number_at(const char *bytes)
{
	u64 number;

	memcpy(&number, bytes, sizeof(number));
	return le64toh(number);
}

static void take_message(u32 cpu, enum channel_message kind, const char *bytes)
{
	struct event event = { .cpu = cpu, .address = number_at(bytes) };
	u64 size = number_at(bytes + sizeof(u64));
	const char *name = bytes + 2 * sizeof(u64);

	switch (kind) {
	case MESSAGE_SYMBOL:
		symbols_add_kernel(bytes);
		break;
	case MESSAGE_FUNCTION:
		symbols_add_function(event.address, size, name);
		break;
	case MESSAGE_SLUB_ALLOC:
	case MESSAGE_CIFSLAB_ALLOC:
		event.kind = EVENT_ALLOC;
		event.cache = objects_add(&writer, event.address, size, name,
					  kind == MESSAGE_SLUB_ALLOC ? "slub" : "cifslab");
		break;
	case MESSAGE_FREE:
		event.kind = EVENT_FREE;
		event.cache = objects_remove(event.address);
		break;
	case MESSAGE_START:
		start_window(bytes);
		break;
	case MESSAGE_STOP:
		recording = false;
		break;
	case MESSAGE_FINISH:
		recording = false;
		finished = true;
		writer_end(&writer, "the trace");
		break;
	}
	if (event.cache && takes_events(cpu) && !to_skip)
		writer_event(&writer, &event);
}

static void on_marker(u32 cpu, u32 info, u64 address, void *pc)
{
	struct message *message = &messages[cpu];
	u32 symbol = address % CHANNEL_SYMBOLS;

	(void)info;
	(void)pc;
	if (symbol < CHANNEL_END) {
		if (message->length < CHANNEL_MAX_MESSAGE)
			message->bytes[message->length++] = symbol;
		return;
	}
	pthread_mutex_lock(&lock);
	if (!finished)
		take_message(cpu, symbol - CHANNEL_END, message->bytes);
	pthread_mutex_unlock(&lock);
	memset(message->bytes, 0, message->length);
	message->length = 0;
}

static void on_translation(u64 id, struct qemu_plugin_tb *block)
{
	size_t i;

	(void)id;
	for (i = 0; i < qemu_plugin_tb_n_insns(block); i++) {
		struct qemu_plugin_insn *insn = qemu_plugin_tb_get_insn(block, i);
		unsigned long pc = qemu_plugin_insn_vaddr(insn);
		bool is_marker = qemu_insn_is(insn, CHANNEL_MARKER, sizeof(CHANNEL_MARKER) - 1);

		if (!is_marker && !armed)
			continue;
		qemu_plugin_register_vcpu_mem_cb(insn, is_marker ? on_marker : on_access,
						 QEMU_NO_REGISTERS, QEMU_READS_AND_WRITES,
						 (void *)pc);
	}
}

int qemu_plugin_install(u64 id, const struct qemu_info *info, int argc, char **argv)
{
	const char *path = getenv(SETTING_OUTPUT);
	FILE *file;

	(void)argv;
	qemu_set_version(info->version);
	if (!path || argc || !parse_number(getenv(SETTING_SKIP) ?: "", 10, &to_skip) ||
	    !parse_number(getenv(SETTING_LIMIT) ?: "", 10, &limit))
		return fail("this plugin is for 'cifslab trace' to load");
	file = fopen(path, "we");
	if (!file)
		return fail("cannot write %s: %m", path);
	writer_begin(&writer, file);
	plugin_id = id;
	watch_translations(id);
	return 0;
}
